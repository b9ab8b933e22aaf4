// Whole applications call home, so their tests refuse to start where there is a way out.
import { networkInterfaces } from "node:os";

const interfaces = Object.keys(networkInterfaces()).join(", ");
if (interfaces !== "lo") {
  throw new Error(
    `These tests need a network with only loopback, and this one has: ${interfaces}. Use npm run test:offline.`,
  );
}
