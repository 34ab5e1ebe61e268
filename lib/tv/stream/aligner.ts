import { PACKET_BYTES, SYNC_BYTE } from '../../base/transport-stream.js';
import { NO_BYTES } from './packets.js';

/** So many sync bytes, each a packet apart, mark the start of a packet. Payload may hold one by chance. */
const SYNCS_NEEDED = 4;

function isInStep(bytes: Buffer, at: number): boolean {
  for (let packet = 0; packet < SYNCS_NEEDED; packet++)
    if (bytes[at + packet * PACKET_BYTES] !== SYNC_BYTE) return false;
  return true;
}

/** Turns any run of bytes into whole packets, and finds its step again after damage. */
export class Aligner {
  #rest = NO_BYTES;
  #isLost = false;

  push(more: Buffer): Buffer {
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, more]) : more;
    const runs: Buffer[] = [];
    let at = 0;
    for (;;) {
      if (this.#isLost) {
        const last = bytes.length - (SYNCS_NEEDED - 1) * PACKET_BYTES;
        while (at < last && !isInStep(bytes, at)) at++;
        if (at >= last) break;
      }
      const start = at;
      while (at + PACKET_BYTES <= bytes.length && bytes[at] === SYNC_BYTE) at += PACKET_BYTES;
      runs.push(bytes.subarray(start, at));
      this.#isLost = at + PACKET_BYTES <= bytes.length;
      if (!this.#isLost) break;
    }
    this.#rest = Buffer.from(bytes.subarray(at));
    return runs.length === 1 ? (runs[0] as Buffer) : Buffer.concat(runs);
  }
}
