import { describe, expect, test } from "vitest";
import { banner } from "../../src/cli/banner";
import { plain } from "../../src/server/logging/formats";
import { resolveSettings } from "../../src/server/options/settings";

describe("the banner on a network", () => {
  const bannerFor = (values, isTerminal) => {
    const setup = { settings: resolveSettings([{ values, folder: "" }]), isLoopbackOnly: false };
    return banner({ setup, endpoints: [{ address: "192.0.2.7", port: 80 }] }, plain, isTerminal);
  };

  test("has the address, and on a terminal a QR code", async () => {
    expect(bannerFor({}, false)).toMatch(/Network: http:\/\/192.0.2.7:80\/\n$/);
    expect(bannerFor({}, true)).toMatch(/[█▀▄]{5}/);
  });

  test("warns of uploads with no password", async () => {
    expect(bannerFor({ upload: true })).toMatch(/Warning: .*upload.*--auth/);
    expect(bannerFor({ upload: true, auth: "a:b" })).not.toContain("Warning");
  });

  test("warns of scripts only if they run as root", async () => {
    expect(bannerFor({ cgi: true }).includes("as root")).toBe(process.getuid?.() === 0);
    expect(bannerFor({ cgi: true, cgiUser: "nobody" })).not.toContain("Warning");
  });
});
