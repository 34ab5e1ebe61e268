import { counterOf, isDamaged, isScrambled, payloadOf, startsUnit } from './packets.js';

/** A packet of an elementary stream: as a rule, one picture's worth. Its times are ticks of 90 kHz. */
export interface Pes {
  readonly shownAt: number | undefined;
  readonly decodedAt: number | undefined;
  readonly data: Buffer;
}

/** Captions come before a picture's own bytes, so what lies beyond this is not missed. */
const MAX_BYTES = 2 ** 20;
const HEAD_BYTES = 9;

const ticksAt = (bytes: Buffer, at: number): number =>
  ((bytes.readUInt8(at) >> 1) & 7) * 2 ** 30 +
  (bytes.readUInt16BE(at + 1) >> 1) * 2 ** 15 +
  (bytes.readUInt16BE(at + 3) >> 1);

/** Puts the PES packets of one PID together. */
export class PesReader {
  readonly #bytes = Buffer.allocUnsafeSlow(MAX_BYTES);
  /** Undefined while it waits for a start. */
  #length: number | undefined;
  #counter = -1;

  /** The data that it passes on is valid only during the call. */
  constructor(private readonly onPes: (pes: Pes) => void) {}

  push(packets: Buffer, at: number): void {
    const [payload, counter] = [payloadOf(packets, at), counterOf(packets, at)];
    if (
      payload.length === 0 ||
      counter === this.#counter ||
      isDamaged(packets, at) ||
      isScrambled(packets, at)
    )
      return;
    const isStart = startsUnit(packets, at);
    if (isStart || counter !== ((this.#counter + 1) & 15)) this.flush();
    this.#counter = counter;
    if (isStart) this.#length = 0;
    if (this.#length === undefined) return;
    this.#length += payload.copy(this.#bytes, this.#length);
    // Video states no length, and ends where the next begins.
    const stated = this.#length >= 6 ? this.#bytes.readUInt16BE(4) : 0;
    if (stated > 0 && this.#length >= 6 + stated) this.flush();
  }

  flush(): void {
    const bytes = this.#bytes.subarray(0, this.#length ?? 0);
    this.#length = undefined;
    if (bytes.length < HEAD_BYTES || bytes.readUIntBE(0, 3) !== 1) return;
    const [flags, start] = [bytes.readUInt8(7), HEAD_BYTES + bytes.readUInt8(8)];
    const timeAt = (flag: number, at: number): number | undefined =>
      flags & flag && at + 5 <= Math.min(start, bytes.length) ? ticksAt(bytes, at) : undefined;
    const shownAt = timeAt(0x80, HEAD_BYTES);
    this.onPes({ shownAt, decodedAt: timeAt(0x40, HEAD_BYTES + 5) ?? shownAt, data: bytes.subarray(start) });
  }
}
