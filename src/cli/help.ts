// Commander only lays the help out. To load it for reading the flags would add a tenth to every start.
import { Command, Option } from "commander";
import { type Declaration, flagFor, OPTION_GROUPS } from "../server/options/declarations.js";

const EXAMPLES = `
Examples:
  serve-dir                                  this folder, at http://127.0.0.1:8000/
  serve-dir 3000 site --cgi                  the folder "site" on port 3000, running its cgi-bin
  serve-dir --php                            a PHP site, such as WordPress
  serve-dir -w --spa dist                    a single-page app, with live reload
  serve-dir --lan --https --auth me:secret --upload
                                             share and collect files on your network`;

export function printHelp(): void {
  const command = new Command("serve-dir")
    .usage("[port] [directory] [options]")
    .description("Serve a folder over HTTP, and run its CGI scripts.");
  for (const [group, declarations] of Object.entries(OPTION_GROUPS)) {
    command.optionsGroup(`${group}:`);
    for (const [name, declaration] of Object.entries(declarations)) command.addOption(toOption(name, declaration));
  }
  command
    .optionsGroup("Other:")
    .option("-c, --config <file>", "read options from this JSON file")
    .option("--print-config", "print the settings in force as a config file, and exit")
    .option("-V, --version", "print the version")
    .option("-h", "print the flags that most people need")
    .helpOption("--help", "print this help")
    .addHelpText("after", EXAMPLES)
    .outputHelp();
}

function toOption(name: string, { kind, argument, help, fallback, short }: Declaration): Option {
  const flags = `${short ? `-${short}, ` : ""}${flagFor(name)}${argument ? ` <${argument}>` : ""}`;
  const shown = argument ? [fallback ?? []].flat().join(", ") : "";
  const notes = [kind.isList && "repeatable", shown && `default: ${shown}`].filter(Boolean).join("; ");
  return new Option(flags, notes ? `${help} (${notes})` : help);
}
