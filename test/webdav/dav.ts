import { start } from "../support/server";

export const lockInfo = (scope = "exclusive", owner = "<href>me</href>") =>
  `<lockinfo xmlns="DAV:"><lockscope><${scope}/></lockscope><locktype><write/></locktype><owner>${owner}</owner></lockinfo>`;
export const asking = (properties) => `<propfind xmlns="DAV:"><prop>${properties}</prop></propfind>`;
export const setting = (properties) =>
  `<D:propertyupdate xmlns:D="DAV:" xmlns:Z="urn:schemas-microsoft-com:"><D:set><D:prop>${properties}</D:prop></D:set></D:propertyupdate>`;
export const NOON = "Wed, 01 Jan 2020 12:00:00 GMT";
export const WINDOWS_TIMES = setting(
  `<Z:Win32CreationTime>${NOON}</Z:Win32CreationTime><Z:Win32LastAccessTime>${NOON}</Z:Win32LastAccessTime>
  <Z:Win32LastModifiedTime>${NOON}</Z:Win32LastModifiedTime><Z:Win32FileAttributes>00000020</Z:Win32FileAttributes>`,
);

/** A server under --webdav, with a client for its methods. */
export async function startDav(site, flags = []) {
  const server = await start(site, ["--webdav", ...flags]);
  const send = (method, path, headers = {}, body = undefined) => {
    const length =
      body === undefined || headers["transfer-encoding"] ? {} : { "content-length": Buffer.byteLength(body) };
    return server.get(path, { method, headers: { ...length, ...headers }, body });
  };
  return Object.assign(server, {
    send,
    code: async (...request) => (await send(...request)).status,
    async hrefs(path, headers = {}) {
      const { text } = await send("PROPFIND", path, { depth: "1", ...headers });
      return [...text.matchAll(/<D:response><D:href>(.*?)</g)].map(([, href]) => href);
    },
    /** Gives the headers that submit the lock, and those that release it. */
    async lock(path, headers = {}, body = lockInfo()) {
      const reply = await send("LOCK", path, headers, body);
      const token = reply.headers["lock-token"];
      return { ...reply, token, held: { if: `<${path}> (${token})` }, release: { "lock-token": token } };
    },
  });
}
