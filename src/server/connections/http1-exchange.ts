import { keepsHeadAsText } from "../../base/platform.js";
import { KIB } from "../../base/size.js";
import { NodeExchange } from "../../http/exchange.js";

/** Node writes a text of up to 16 KiB without allocating anything. */
const SMALL_BODY = 12 * KIB;

/** An exchange on a socket of our own, where no other framework has to see the body pass. */
export class Http1Exchange extends NodeExchange {
  /** A head and a small body leave a tenth faster as one text. The field is undocumented, so it is looked at first. */
  override endWith(body: Buffer): void {
    const pending = this.response as { _header?: string | null };
    if (keepsHeadAsText && body.length <= SMALL_BODY && pending._header?.endsWith("\r\n\r\n")) {
      pending._header += body.toString("latin1");
      this.response.end("", "latin1");
    } else super.endWith(body);
  }
}
