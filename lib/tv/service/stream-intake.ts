import { setTimeout as sleep } from 'node:timers/promises';
import { dateOf, monotonicNow } from '../../base/clock.js';
import { ignore } from '../../base/serial.js';
import { DONE } from '../../pipeline/feed.js';
import type { Demand, Intake, Presenter } from '../../pipeline/source.js';
import { Frame, ownedMemory } from '../../pixel/frame.js';
import { defaultColorSpace } from '../../pixel/layout.js';
import type { ProgrammeMap } from '../tables/mpeg.js';
import type { Piece } from './filter.js';
import { Pieces, type Service } from './service.js';

/** Only a decoder could tell the size. */
export const STREAM_MODE = { width: 0, height: 0, format: 'fourcc:MPEG' } as const;
/** Microseconds that may wait: for a disk that pauses, and for a live view. */
const [RECORDING_ROOM, VIEWING_ROOM] = [30e6, 6e6];
const COLOR_SPACE = defaultColorSpace(STREAM_MODE.format);

/** A service's pieces as frames, as a card with an MPEG encoder gives them. */
export class StreamIntake<Item> implements Intake<Item> {
  readonly #pieces: Pieces;
  /** The first piece, where `ready` has asked for it. */
  #early: Promise<IteratorResult<Piece, undefined>> | undefined;
  #first: Promise<unknown> | undefined;
  #sequence = 0;
  #timestamp = 0;
  #isOver = false;

  constructor(
    private readonly service: Service,
    private readonly demand: Demand,
    private readonly present: Presenter<Item>,
    private readonly onMap: (map: ProgrammeMap) => void,
  ) {
    const { signal, timeout, isLive } = demand;
    this.#pieces = new Pieces(service, {
      signal,
      timeout,
      room: isLive ? VIEWING_ROOM : RECORDING_ROOM,
    });
  }

  get lost(): number {
    return this.#pieces.gaps;
  }

  get backlog(): number {
    return this.#pieces.backlog;
  }

  get hasFailed(): boolean {
    return this.#pieces.hasFailed;
  }

  dueTime(): number {
    return this.service.receiver.isLive ? monotonicNow() : this.#timestamp;
  }

  async ready(): Promise<void> {
    if (!this.#first) this.#first = this.#early = this.#pieces.next();
    await this.#first;
  }

  finish(): void {
    this.#pieces.finish();
  }

  shed(): void {
    this.#pieces.shed();
  }

  async next(): Promise<IteratorResult<Item, undefined>> {
    const coming = this.#early ?? this.#pieces.next();
    this.#early = undefined;
    this.#first ??= coming;
    const { value: piece } = await coming;
    // A live view gets a file no faster than it was broadcast.
    const early = piece && this.demand.isLive ? piece.time - monotonicNow() : 0;
    if (early > 0) await sleep(early / 1000);
    if (!piece || this.#isOver) return DONE;
    this.onMap(piece.map);
    try {
      return { value: await this.present(this.#frameOf(piece), true), done: false };
    } catch (error) {
      await this.return();
      throw error;
    }
  }

  async return(): Promise<IteratorResult<Item, undefined>> {
    this.#isOver = true;
    await this.#pieces.return().catch(ignore);
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  #frameOf({ bytes, time }: Piece): Frame {
    const timestamp = Math.max(time, this.#timestamp + 1);
    this.#timestamp = timestamp;
    const planes = [{ block: 0, offset: 0, stride: 0, length: bytes.length }];
    return new Frame(
      { ...STREAM_MODE, colorSpace: COLOR_SPACE, planes },
      {
        field: 'progressive',
        sequence: this.#sequence++,
        timestamp,
        date: dateOf(timestamp, monotonicNow()),
      },
      ownedMemory(bytes),
    );
  }
}
