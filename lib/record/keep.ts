/** The `keep` option: what it may be, and the removal of old files. */
import type { Stats } from 'node:fs';
import { lstat, realpath, unlink } from 'node:fs/promises';
import { normalize } from 'node:path';
import { badValue, expectNumber, expectOptions } from '../base/expect.js';
import type { Names } from './names.js';
import { openFiles } from './open-files.js';
import type { RecordOptions } from './options.js';

interface Limits {
  readonly bytes: number;
  readonly duration: number;
}

interface Candidate {
  readonly name: string;
  readonly bytes: number;
  /** Milliseconds since it was finished. */
  readonly age: number;
  readonly mayBeInUse: boolean;
}

const SIZES = ['k', 'm', 'g', 't'];
const TIMES: Partial<Record<string, number>> = { s: 1e3, min: 60e3, h: 3600e3, d: 86_400e3, w: 604_800e3 };
/** Another machine may still be writing a file that has changed within a minute, unless that was well before we began. */
const [QUIET_MS, JUST_BEFORE_MS] = [60_000, 2000];
/** By so much another machine's clock may be ahead. */
const MAX_SKEW_MS = 3_600_000;
/** A sweep of a large folder rests for so many times as long as it took. */
const REST = 20;

export function expectKeep(keep: NonNullable<RecordOptions['keep']>): Limits {
  if (typeof keep !== 'string') {
    const { bytes, duration } = expectOptions('keep', keep, ['bytes', 'duration']);
    if (bytes === undefined && duration === undefined)
      throw badValue('keep', 'given bytes or a duration', keep);
    return {
      bytes: bytes === undefined ? Infinity : expectNumber('keep.bytes', bytes, 1, Infinity),
      duration: duration === undefined ? Infinity : expectNumber('keep.duration', duration, 1, Infinity),
    };
  }
  // Neither a bare `m`, which could be minutes, months or megabytes, nor `1,000`, which could be 1.
  const [, digits = '', size, binary, time] =
    /^(\d+(?:\.\d+|,\d\d?)?) ?(?:([kmgt])(i?)b|(s|min|h|d|w))$/.exec(keep.trim().toLowerCase()) ?? [];
  const amount = Number(digits.replace(',', '.'));
  if (!(amount > 0)) throw badValue('keep', 'a size such as 20GB, or an age such as 90min, 12h or 7d', keep);
  return {
    bytes: size ? amount * (binary ? 1024 : 1000) ** (SIZES.indexOf(size) + 1) : Infinity,
    duration: amount * (TIMES[time ?? ''] ?? Infinity),
  };
}

/** Removes the oldest finished files of one pattern of names, until the rest are within the limits. */
export class Keeper {
  /** Rises with each file that it looks at or removes. */
  progress = 0;
  /** When each of our own was finished. The system's clock can jump, as on a Raspberry Pi that has just started. */
  readonly #finished = new Map<string, number>();
  readonly #open = new Set<string>();
  readonly #start = performance.now();
  #restsUntil = 0;
  #sweeping: Promise<void> | undefined;

  constructor(
    private readonly names: Names,
    private readonly limits: Limits,
    private readonly onRemoved: (name: string) => void,
    private readonly onRefused: (name: string, error: unknown) => void,
  ) {}

  noteOpen(name: string): void {
    this.#open.add(normalize(name));
  }

  noteFinished(name: string): void {
    this.#open.delete(normalize(name));
    this.#finished.set(normalize(name), performance.now());
    this.#sweepSoon();
  }

  /** Sweeps now, after any sweep that is under way. */
  async sweep(): Promise<void> {
    await this.#sweeping;
    const [start, files] = [performance.now(), await this.#list()];
    let total = files.reduce((sum, { bytes }) => sum + bytes, 0);
    const finished = files.filter(({ name }) => !this.#open.has(name)).sort((a, b) => b.age - a.age);
    // Our newest always stays, so that a limit which is too small does not leave nothing.
    const newest = finished.findLast(({ name }) => this.#finished.has(name)) ?? finished.at(-1);
    let inUse: Set<string> | undefined;
    for (const { name, bytes, age, mayBeInUse } of finished) {
      if (name === newest?.name || mayBeInUse || (total <= this.limits.bytes && age <= this.limits.duration))
        break;
      if (!this.#finished.has(name)) inUse ??= await openFiles();
      if (!inUse?.has(await realpath(name).catch(() => name))) await this.#remove(name);
      // One that cannot be removed is not made up for with newer ones.
      total -= bytes;
    }
    this.#restsUntil = performance.now() + REST * (performance.now() - start);
  }

  #sweepSoon(): void {
    if (this.#sweeping || performance.now() < this.#restsUntil) return;
    this.#sweeping = this.sweep().finally(() => {
      this.#sweeping = undefined;
    });
  }

  async #list(): Promise<Candidate[]> {
    const files = new Map<string, Stats>();
    for (const name of new Set([...this.#finished.keys(), ...this.#open, ...(await this.names.existing())])) {
      this.progress++;
      const status = await lstat(name).catch(() => undefined);
      if (status?.isFile()) files.set(name, status);
      else this.#finished.delete(name);
    }
    const now = performance.now();
    // By the folder's own clock where our files show it, since a network drive's may be minutes off.
    let date = -Infinity;
    for (const [name, { mtimeMs }] of files) {
      const finished = this.#open.has(name) ? now : this.#finished.get(name);
      if (finished !== undefined) date = Math.max(date, mtimeMs + now - finished);
    }
    if (date === -Infinity) date = Date.now();
    return [...files].map(([name, { size, mtimeMs }]) => ({
      name,
      bytes: size,
      ...this.#ageOf(name, date - mtimeMs, now),
    }));
  }

  #ageOf(name: string, age: number, now: number): Pick<Candidate, 'age' | 'mayBeInUse'> {
    const [finished, running] = [this.#finished.get(name), now - this.#start];
    if (finished !== undefined) return { age: now - finished, mayBeInUse: false };
    // A file from the future was made before the clock was set back. Such files come just before ours, in their order.
    if (age < -MAX_SKEW_MS) return { age: running + MAX_SKEW_MS / -age, mayBeInUse: false };
    return { age, mayBeInUse: age < Math.min(QUIET_MS, Math.max(running, JUST_BEFORE_MS)) };
  }

  async #remove(name: string): Promise<void> {
    this.progress++;
    try {
      await unlink(name);
      this.#finished.delete(name);
      this.onRemoved(name);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') this.onRefused(name, error);
    }
  }
}
