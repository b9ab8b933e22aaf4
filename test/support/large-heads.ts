import { once } from "node:events";
import { get } from "node:http";
import { connect } from "node:http2";

/** Each comes to just under 64 KiB. */
export const LARGE_COOKIES = [
  { name: "65,000 bytes of one cookie", cookies: [`a=${"b".repeat(64_998)}`] },
  { name: "5,000 cookies", cookies: Array.from({ length: 5000 }, (_, index) => `c${10_000 + index}=abcd`) },
];

/** A GET with the limits of Node's own clients lifted. It gives the head of the reply. */
export async function askWithLargeHeads({ port, ca }, path, headers) {
  const room = 2 ** 20;
  if (!ca) {
    const request = get({ host: "127.0.0.1", port, path, headers, maxHeaderSize: room, agent: false });
    const [reply] = await once(Object.assign(request, { maxHeadersCount: 0 }), "response");
    return { status: reply.resume().statusCode, headers: reply.headers };
  }
  const limits = { maxSendHeaderBlockLength: room, maxHeaderListPairs: room, settings: { maxHeaderListSize: room } };
  const session = connect(`https://127.0.0.1:${port}`, { ca, ...limits });
  try {
    const [fields] = await once(session.request({ ":path": path, ...headers }), "response");
    return { status: fields[":status"], headers: fields };
  } finally {
    session.destroy();
  }
}
