import { expect, test } from "vitest";
import { requestText } from "../support/client";
import { folder, link, page } from "../support/folder";
import { lacks } from "../support/needs";
import { fc } from "../support/properties";
import { start } from "../support/server";

test.skipIf(lacks("sh", "symlinks"))(
  "no target reaches outside the root, a hidden file or a script's source",
  async () => {
    const top = folder({
      secret: "LEAK",
      "site/.env": "LEAK",
      "site/sub/open": "open",
      "site/sub/up": link(".."),
      "site/out": link(".."),
      "site/alias": link("cgi-bin"),
      "site/cgi-bin/run": page("# LEAK"),
    });
    const server = await start(`${top}/site`, ["--cgi", "-q", "--clean-urls", "--mount", `/m=${top}/site`]);
    const names =
      "secret site .env %2eenv sub up out alias cgi-bin CGI-BIN run m .. . %2e%2e .%2e %252e%252e %c0%ae %00 run%20 ?zip";
    const step = fc.tuple(
      fc.constantFrom("/", "/", "/", "//", "%2f", "\\", "%5c", ";"),
      fc.constantFrom(...names.split(" ")),
    );
    const target = fc.array(step, { maxLength: 6 }).map((steps) => `/${steps.flat().slice(1).join("")}`);
    const property = fc.asyncProperty(target, async (path) => {
      const reply = await server.raw(requestText(path));
      expect(reply).toMatch(/^HTTP\/1.1 [234]/);
      expect(reply).not.toMatch(/LEAK|^Location: \/[/\\]/m);
    });
    await fc.assert(property, { numRuns: 2000 });
  },
);
