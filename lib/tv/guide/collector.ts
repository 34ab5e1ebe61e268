import { PACKET_BYTES } from '../../base/transport-stream.js';
import type { Sieve } from '../reception/listener.js';
import type { Chunk } from '../reception/receiver.js';
import { pidOf } from '../stream/packets.js';
import { type Section, SectionReader } from '../stream/sections.js';
import type { Reading } from '../tables/events.js';
import { AtscGuide } from './atsc.js';
import { DvbGuide } from './dvb.js';
import type { GuideEvent } from './event.js';

/** Milliseconds. The standards repeat the nearest days within ten seconds, so after this nothing more is coming. */
const QUIET_MS = 12_000;
/** Several times the guide of a large satellite network. At either limit, the guide ends with what has come. */
const [MAX_SECTIONS, MAX_BYTES] = [2 ** 16, 2 ** 25];

export interface GuideSetup extends Reading {
  /** Undefined for all that the multiplex tells of. */
  readonly serviceId: number | undefined;
  /** Milliseconds to listen at the most. */
  readonly timeout: number;
  /** A file is read to its end, since its guide may change on the way. */
  readonly isLive: boolean;
}

/** Listens until a guide is complete, in whichever system's tables it comes. */
export class GuideCollector implements Sieve<GuideEvent[]> {
  readonly #reader = new SectionReader((section) => this.#add(section));
  readonly #guides: readonly [DvbGuide, AtscGuide];
  /** The sections that have been taken, which come round again and again. */
  readonly #known = new Set<string>();
  #bytes = 0;
  #heard = 0;
  #lastNews = 0;
  #hasNews = false;
  #isOver = false;

  constructor(private readonly setup: GuideSetup) {
    this.#guides = [new DvbGuide(setup, setup.serviceId), new AtscGuide(setup, setup.serviceId)];
  }

  push({ packets }: Chunk, heard: number): GuideEvent[][] {
    if (this.#isOver) return [];
    const [dvb, atsc] = this.#guides;
    [this.#heard, this.#hasNews] = [heard, false];
    for (let at = 0; at < packets.length && !this.#isFull; at += PACKET_BYTES) {
      const pid = pidOf(packets, at);
      if (dvb.wants(pid) || atsc.wants(pid)) this.#reader.push(packets, at);
    }
    const isComplete = (): boolean =>
      heard - this.#lastNews >= QUIET_MS || (this.#hasNews && (dvb.isComplete() || atsc.isComplete()));
    return this.#isFull || heard >= this.setup.timeout || (this.setup.isLive && isComplete())
      ? this.finish()
      : [];
  }

  finish(): GuideEvent[][] {
    if (this.#isOver) return [];
    this.#isOver = true;
    return [this.#guides.flatMap((guide) => guide.events())];
  }

  get #isFull(): boolean {
    return this.#known.size >= MAX_SECTIONS || this.#bytes >= MAX_BYTES;
  }

  #add(section: Section): void {
    const { pid, table, extension, crc, bytes } = section;
    const key = [pid, table, extension, crc].join();
    if (this.#known.has(key) || !this.#guides.some((guide) => guide.wants(pid) && guide.add(section))) return;
    this.#known.add(key);
    this.#bytes += bytes.length;
    [this.#lastNews, this.#hasNews] = [this.#heard, true];
  }
}
