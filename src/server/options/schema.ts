import { DECLARATIONS, flagFor } from "./declarations.js";

/** The JSON Schema of a config file. */
export function configSchema(): object {
  const properties = [...DECLARATIONS].map(([name, { kind, help, fallback }]): [string, object] => {
    const description = fallback === true ? `when false, ${help}` : help;
    return [name, { description: `${description} (${flagFor(name)})`, ...kind.schema, default: fallback }];
  });
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "serve-dir config file",
    type: "object",
    allowComments: true,
    allowTrailingCommas: true,
    properties: { $schema: { type: "string" }, ...Object.fromEntries(properties) },
    additionalProperties: false,
  };
}
