// What to say to someone who types the flags of http-server, serve, live-server or `php -S`.

const NOT_NEEDED = "leave it out, since that is the default here";

const ADVICE: readonly (readonly [flags: string, advice: string])[] = [
  ["-a --address --host", "use --bind for one address, or --lan for all"],
  ["-l --listen", "use -p for the port, and --bind for the address"],
  ["-S", "for HTTPS use --https, for php -S use --php with -p, and for links use --follow-symlinks"],
  ["-t", "give the folder with -d, or a time limit with --timeout"],
  ["-s", "for a single-page app use --spa, and for silence -q"],
  ["-C", "for CORS use --cors, and for a certificate --tls-cert"],
  ["--single --entry-file --fallback", "use --spa"],
  ["--silent -L --no-request-logging", "use -q"],
  ["--verbose", "use --log-level debug"],
  ["--ssl --tls", "use --https"],
  ["--cert --ssl-cert", "use --tls-cert"],
  ["-K --key --ssl-key", "use --tls-key"],
  ["--ssl-pass", "use --tls-password-file"],
  ["-g --gzip --brotli", "use --compress"],
  ["-P", "use --proxy /path=URL"],
  ["-e --ext", "use --clean-urls"],
  ["-i --autoIndex", "index pages are on; --index names them, and --no-listing turns listings off"],
  ["--username --user --password", "use --auth user:password"],
  ["--dav", "use --webdav"],
  ["--htpasswd", "use --auth-file"],
  ["--symlinks", "use --follow-symlinks"],
  ["--mimetypes", "use --mime ext=type"],
  ["--middleware", "use --routes"],
  ["--reload --live --livereload --live-reload --hot", "use -w"],
  ["--browser", "use -o, with the BROWSER variable"],
  [
    "--ignore --ignorePattern --wait",
    "leave it out, since -w watches only what the open page uses; --hide hides files",
  ],
  ["--no-browser --no-dotfiles -n --no-clipboard -u --no-compression --no-port-switching --log-ip", NOT_NEEDED],
];

export function equivalentOf(flag: string): string | undefined {
  return ADVICE.find(([flags]) => flags.split(" ").includes(flag))?.[1];
}

/** For flags that we have too, with another meaning. A file that really has such a name is left alone. */
export function otherMeaning(
  config: unknown,
  directory: unknown,
  exists: (path: string) => boolean,
): string | undefined {
  if (typeof config === "string" && /^-?\d+$/.test(config) && !exists(config)) {
    const advice =
      Number(config) > 0 ? `use --cache ${config}` : "browsers already ask again each time, so leave it out";
    return `-c names a config file here, and not a cache time; ${advice}`;
  }
  if (directory === "false" && !exists(directory))
    return "-d names the folder here; to turn listings off, use --no-listing";
  return undefined;
}
