import { join } from "node:path";
import { folder } from "./folder";
import { output } from "./process";

/** curl as a person's browser: it keeps cookies and follows redirects. */
export function visitor(base) {
  const jar = join(folder(), "cookies");

  async function get(path, ...args) {
    const url = new URL(path, base).href;
    const trailer = "\n%{http_code} %{url_effective}";
    const printed = await output("curl", ["-sSL", "-b", jar, "-c", jar, "-w", trailer, ...args, url]);
    const [, text, status, landedOn] = /^(.*)\n(\d+) (\S+)$/s.exec(printed);
    return { status: Number(status), url: landedOn, text };
  }

  const each = (flag, fields) => Object.entries(fields).flatMap(([name, value]) => [flag, `${name}=${value}`]);
  return {
    get,
    submit: (path, fields) => get(path, ...each("--data-urlencode", fields)),
    /** `files` maps fields to paths. */
    upload: (path, fields, files) =>
      get(
        path,
        ...each("--form-string", fields),
        ...Object.entries(files).flatMap(([name, file]) => ["-F", `${name}=@${file}`]),
      ),
  };
}

/** The value of a page's form field. */
export function fieldIn({ text }, name) {
  const value = new RegExp(`name="${name}"[^>]* value="([^"]*)"`).exec(text)?.[1];
  if (value === undefined) throw new Error(`no field ${name} in: ${text}`);
  return value;
}
