import { createReadStream } from 'node:fs';
import { monotonicNow } from '../../base/clock.js';
import { CaptureError } from '../../base/errors.js';
import { PACKET_BYTES } from '../../base/transport-stream.js';
import type { Errno } from '../../kernel/kernel.js';
import { systemError } from '../../kernel/system-error.js';
import { Aligner } from '../stream/aligner.js';
import { clockOf, NO_BYTES, pidOf, timeBetween } from '../stream/packets.js';
import { type Chunk, closedError, type Member, type Receiver, type TvStatus } from './receiver.js';

const READ_BYTES = 4096 * PACKET_BYTES;
/** Microseconds of the broadcast in a chunk, and the longest step of its clock that is no jump. */
const [CHUNK_TIME, MAX_STEP] = [100_000, 10e6];
/** After so many readings in a row of other programmes' clocks, the one that is followed counts as gone. */
const MAX_OTHERS = 200;

/** Cuts a file's packets into chunks, timed by the clock of one of its programmes. */
class Chunker {
  #time = monotonicNow();
  #cutAt = this.#time;
  #last: { readonly pid: number; readonly ticks: number } | undefined;
  #others = 0;

  *cut(packets: Buffer): Iterable<Chunk> {
    let start = 0;
    for (let at = 0; at <= packets.length; at += PACKET_BYTES) {
      const isEnd = at === packets.length;
      const ticks = isEnd ? undefined : clockOf(packets, at);
      if (ticks !== undefined) this.#read(pidOf(packets, at), ticks);
      if (!isEnd && this.#time - this.#cutAt < CHUNK_TIME) continue;
      yield { packets: packets.subarray(start, at), time: Math.round(this.#time), isAfterLoss: false };
      [start, this.#cutAt] = [at, this.#time];
    }
  }

  #read(pid: number, ticks: number): void {
    const last = this.#last;
    if (last && pid !== last.pid && ++this.#others < MAX_OTHERS) return;
    const step = pid === last?.pid ? timeBetween(last.ticks, ticks) : 0;
    if (step > 0 && step < MAX_STEP) this.#time += step;
    [this.#last, this.#others] = [{ pid, ticks }, 0];
  }
}

async function* packetsOf(path: string): AsyncIterable<Buffer> {
  const aligner = new Aligner();
  try {
    for await (const bytes of createReadStream(path, { highWaterMark: READ_BYTES }))
      yield aligner.push(bytes);
  } catch (error) {
    const { code = 'EIO', syscall = 'read' } = error as NodeJS.ErrnoException;
    throw systemError(
      code as Errno,
      syscall,
      path,
      'the file cannot be read. Check that it is there, and yours to read.',
    );
  }
}

/** A transport stream on the disk. Each member gets all of it from its start, as fast as it can take it. */
export class RecordedFile implements Receiver {
  readonly isLive = false;
  readonly reconnects = false;
  readonly #readings = new Map<Member, Promise<void>>();
  #isClosed = false;

  private constructor(
    readonly path: string,
    private readonly fullPath: string,
  ) {}

  static async open(path: string, fullPath: string, size: number): Promise<RecordedFile> {
    let head = NO_BYTES;
    for await (head of packetsOf(fullPath)) break;
    if (head.length > Math.min(size, READ_BYTES) / 4) return new RecordedFile(path, fullPath);
    const message = `${path} is no transport stream of 188-byte packets. Give a .ts file, or a tuner such as /dev/dvb/adapter0.`;
    throw new CaptureError('ERR_NOT_A_CAPTURE_DEVICE', message, { path });
  }

  join(_: unknown, member: Member): () => Promise<void> {
    if (this.#isClosed) throw closedError(this.path);
    const reading = this.#read(member).catch((error: unknown) => member.fail(error));
    this.#readings.set(member, reading);
    return () => {
      this.#readings.delete(member);
      return reading;
    };
  }

  async status(): Promise<TvStatus> {
    if (this.#isClosed) throw closedError(this.path);
    return { locked: true, overflows: 0 };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const readings = [...this.#readings];
    for (const [member] of readings) member.fail(closedError(this.path));
    await Promise.all(readings.map(([, reading]) => reading));
  }

  async #read(member: Member): Promise<void> {
    const chunker = new Chunker();
    for await (const packets of packetsOf(this.fullPath)) {
      for (const chunk of chunker.cut(packets)) {
        await member.whenHasRoom();
        if (!this.#readings.has(member)) return;
        member.receive(chunk);
      }
    }
    member.complete();
  }
}
