import { existsSync } from "node:fs";
import { Command, CommanderError, Option } from "commander";
import { ignore, UsageError } from "../base/errors.js";
import { VERSION } from "../base/version.js";
import { DECLARATIONS, type Declaration, flagFor, OPTION_GROUPS } from "../server/options/declarations.js";
import { nearest } from "../server/options/nearest.js";
import { equivalentOf, otherMeaning } from "./other-tools.js";
import { fromPythonSpellings } from "./python-spellings.js";
import { SHORT_HELP } from "./short-help.js";

export interface Flags {
  /** Only the options that were given. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly config: string | undefined;
  readonly printConfig: boolean;
}

const LONG_FLAGS = [...[...DECLARATIONS.keys()].map(flagFor), "--config", "--print-config", "--help", "--version"];

const EXAMPLES = `
Examples:
  serve-dir                                  this folder, at http://127.0.0.1:8000/
  serve-dir 3000 site --cgi                  the folder "site" on port 3000, running its cgi-bin
  serve-dir --php                            a PHP site, such as WordPress
  serve-dir -w --spa dist                    a single-page app, with live reload
  serve-dir --lan --https --auth me:secret --upload
                                             share and collect files on your network`;

/** Undefined means that the help or the version was asked for, and has been printed. */
export function parseFlags(args: readonly string[]): Flags | undefined {
  // These would be read as a letter and its value: `-php` as the port "hp".
  const oneDash = args.find((arg) => arg.length > 2 && arg[0] === "-" && LONG_FLAGS.includes(`-${arg}`));
  if (oneDash) throw new UsageError(`${oneDash} is not an option; did you mean -${oneDash}?`);
  const command = createCommand().on("option:h", (): never => {
    process.stdout.write(SHORT_HELP);
    throw new CommanderError(0, "short help", "");
  });
  try {
    command.parse(fromPythonSpellings(args), { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return undefined;
    throw new UsageError(explain(error));
  }
  const { config, printConfig = false, ...options } = command.opts<{ config?: string; printConfig?: boolean }>();
  const mixUp = otherMeaning(config, command.getOptionValue("directory"), existsSync);
  if (mixUp) throw new UsageError(mixUp);
  const given = Object.entries(options).filter(([name]): boolean => command.getOptionValueSource(name) === "cli");
  return { values: withPositionals(Object.fromEntries(given), command.args), config, printConfig };
}

function createCommand(): Command {
  const command = new Command("serve-dir")
    .usage("[port] [directory] [options]")
    .description("Serve a folder over HTTP, and run its CGI scripts.")
    .allowExcessArguments()
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: ignore })
    .exitOverride();
  for (const [group, declarations] of Object.entries(OPTION_GROUPS)) {
    command.optionsGroup(`${group}:`);
    for (const [name, declaration] of Object.entries(declarations)) command.addOption(toOption(name, declaration));
  }
  return command
    .optionsGroup("Other:")
    .option("-c, --config <file>", "read options from this JSON file")
    .option("--print-config", "print the settings in force as a config file, and exit")
    .version(VERSION, "-V, --version", "print the version")
    .option("-h", "print the flags that most people need")
    .helpOption("--help", "print this help")
    .addHelpText("after", EXAMPLES);
}

function toOption(name: string, { kind, argument, help, fallback, short }: Declaration): Option {
  const flags = `${short ? `-${short}, ` : ""}${flagFor(name)}${argument ? ` <${argument}>` : ""}`;
  const shown = argument ? [fallback ?? []].flat().join(", ") : "";
  const notes = [kind.isList && "repeatable", shown && `default: ${shown}`].filter(Boolean).join("; ");
  const option = new Option(flags, notes ? `${help} (${notes})` : help);
  // Commander would read the brackets in `<.ext[=interpreter]>` as making the value optional.
  option.optional = false;
  if (!argument) return option;
  return option.argParser((value: string, earlier: unknown): unknown => {
    if (/^(--[a-z].*|-[a-z]?)$/i.test(value))
      throw new UsageError(`${flagFor(name)} needs a value; give it <${argument}>`);
    return kind.isList ? [earlier ?? [], value].flat() : value;
  });
}

function withPositionals(values: Record<string, unknown>, words: readonly string[]): Record<string, unknown> {
  for (const word of words) {
    if (/^https?:\/\//.test(word))
      throw new UsageError(`${word} is a URL, not a folder; did you mean --cors-origin or --proxy?`);
    const name = /^\d+$/.test(word) ? "port" : "directory";
    if (name in values)
      throw new UsageError(`the ${name} is given twice, as "${values[name]}" and "${word}"; keep one`);
    values[name] = word;
  }
  return values;
}

function explain({ code, message }: CommanderError): string {
  const [, flag = "", argument] = /'(?:-\w, )?([^\s'=]*)(?: (<.*>))?/.exec(message) ?? [];
  if (code === "commander.optionMissingArgument") return `${flag} needs a value; give it ${argument}`;
  if (code !== "commander.unknownOption") return `${message.replace(/^error: /, "")}; see serve-dir --help`;
  if (LONG_FLAGS.includes(flag)) return `${flag} takes no value; give it alone`;
  // Commander reports `-t30` or `-a0.0.0.0` whole.
  const meant = nearest(flag, LONG_FLAGS);
  const name = /^-\w./.test(flag) && !meant ? flag.slice(0, 2) : flag;
  return `${flag} is not an option; ${equivalentOf(name) ?? (meant ? `did you mean ${meant}?` : "see serve-dir --help")}`;
}
