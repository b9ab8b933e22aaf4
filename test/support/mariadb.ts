import { join } from "node:path";
import { folder } from "./folder";
import { launch } from "./process";

/** Starts a MariaDB with one empty database, until the test file ends. Gives its socket, where any account is let in. */
export async function startMariaDb(database) {
  const home = folder({ [`data/${database}/`]: "" });
  const socket = join(home, "socket");
  const server = launch("/usr/sbin/mariadbd", [
    "--no-defaults",
    "--user=root",
    `--datadir=${home}/data`,
    `--socket=${socket}`,
    "--skip-networking",
    "--skip-grant-tables",
    "--innodb-log-file-size=8M",
    "--innodb-flush-log-at-trx-commit=0",
  ]);
  await server.printed("stderr", /ready for connections/);
  return socket;
}
