// A rule's target. What a visitor sends is filled in only after the host, and only in encoded form.
import { encodeName, encodePath } from "../../base/names.js";
import { textToField } from "../../http/headers.js";

/** Every part is fit for a Location header. */
export interface Destination {
  /** Empty for a path of this site. */
  readonly origin: string;
  readonly path: string;
  readonly search: string;
  readonly fragment: string;
}

const PARTS = /^(https?:\/\/[^/?#]+)?(\/[^?#]*)?(\?[^#]*)?(#.*)?$/is;
const PLACEHOLDER = /:([a-z_]\w*)/gi;
const LONGEST_TARGET = 8192;
const MOST_PLACEHOLDERS = 32;
/** RFC 3986 section 3.3 lets these stand in a path as they are. */
const NEEDLESSLY_ENCODED = /%(2[146-9A-C]|3[ABD]|40)/g;

/** A string says what is wrong with it. */
export function parseDestination(text: string): Destination | string {
  if (text.length > LONGEST_TARGET || (text.match(PLACEHOLDER)?.length ?? 0) > MOST_PLACEHOLDERS)
    return `its target has over ${LONGEST_TARGET} characters or ${MOST_PLACEHOLDERS} placeholders; shorten it`;
  const [, host, path = "", search = "", fragment = ""] = PARTS.exec(text) ?? [];
  if (!host && !/^\/(?!\/)/.test(path)) return "its target is no path or URL; begin it with one / or with https://";
  if (host && (!URL.canParse(host) || /[@\\]/.test(host)))
    return "its target's host is not a plain name; write that out, with placeholders only after it";
  const encoded = (part: string): string => escapeBytes(textToField(part));
  return {
    origin: host ? new URL(host).origin : "",
    path: encoded(path),
    search: encoded(search),
    fragment: encoded(fragment),
  };
}

/** The visitor's own `search` is kept, unless the target has one. */
export function filledIn(to: Destination, values: ReadonlyMap<string, string>, search: string): Destination {
  const fill = (part: string, encode: (value: string) => string): string =>
    part.replace(PLACEHOLDER, (whole: string, name: string): string => {
      const value = values.get(name);
      return value === undefined ? whole : encode(value);
    });
  return {
    origin: to.origin,
    // A browser takes two slashes at the start for another host.
    path: fill(to.path, encodeForPath).replace(/^\/+/, "/"),
    search: to.search ? fill(to.search, encodeName) : escapeBytes(search),
    fragment: fill(to.fragment, encodeForPath),
  };
}

function encodeForPath(value: string): string {
  return encodePath(value).replace(NEEDLESSLY_ENCODED, (code) => decodeURIComponent(code));
}

/** The backslash is among them, since browsers read it as a slash. */
function escapeBytes(bytes: string): string {
  return bytes.replace(/[^!-[\]-~]/g, (byte) => `%${Buffer.from(byte, "latin1").toString("hex").toUpperCase()}`);
}
