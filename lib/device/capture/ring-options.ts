import { badValue, expectBoolean, expectInteger, expectOptions, expectSignal } from '../../base/expect.js';
import { MAX_FRAMES } from '../../drivers/driver.js';
import { expectCount } from '../../pipeline/selection.js';
import { expectTimeout } from '../../pipeline/waiter.js';
import type { WaitOptions } from './reception.js';

/** Options of `read` and `captureSingle`. */
export interface StillOptions extends WaitOptions {
  /** Frames to pass over first, while a camera's exposure settles. */
  readonly skip?: number;
}

/** Options of `captureFrames`, after `meteor_capframe`. */
export interface RingOptions extends StillOptions {
  /** A stall ends when no more than this many frames are waiting or held. One below `hiwat` by default. */
  readonly lowat?: number;
  /** Delivery stalls when this many frames are waiting or held. One below the geometry's `frames` by default. */
  readonly hiwat?: number;
  /** Ends the loop after this many frames. */
  readonly count?: number;
  /** Delivers every nth frame. */
  readonly step?: number;
  /** Delivers copies, which own their memory and are never released by the loop. */
  readonly copy?: boolean;
}

export interface RingSettings extends RingOptions {
  readonly mode: 'single' | 'ring';
  readonly timeout: number;
  readonly skip: number;
  readonly step: number;
}

export const STILL_KEYS = ['skip', 'timeout', 'signal'] as const;
export const RING_KEYS = ['lowat', 'hiwat', 'count', 'step', 'copy', ...STILL_KEYS] as const;

export function ringSettings(options: RingOptions | undefined): RingSettings {
  const {
    lowat,
    hiwat,
    count,
    step = 1,
    skip = 0,
    copy = false,
    timeout,
    signal,
  } = expectOptions('options', options, RING_KEYS);
  if (lowat !== undefined) expectInteger('lowat', lowat, 1, MAX_FRAMES - 1);
  if (hiwat !== undefined) expectInteger('hiwat', hiwat, 1, MAX_FRAMES - 1);
  if (lowat && hiwat && lowat > hiwat) throw badValue('lowat', `at most hiwat (${hiwat})`, lowat);
  return {
    mode: 'ring',
    lowat,
    hiwat,
    count: expectCount(count),
    step: expectInteger('step', step, 1),
    skip: expectInteger('skip', skip, 0),
    copy: expectBoolean('copy', copy),
    timeout: expectTimeout(timeout),
    signal: expectSignal(signal),
  };
}

export function stillSettings(options: StillOptions | undefined): RingSettings {
  return {
    ...ringSettings({ ...expectOptions('options', options, STILL_KEYS), count: 1 }),
    mode: 'single',
  };
}

/** Where delivery stalls, and where it resumes. */
export interface Marks {
  readonly lowat: number;
  readonly hiwat: number;
}

/** Fills in and checks the marks of a ring with so many buffers. */
export function marksOf(given: Partial<Marks>, slots: number): Marks {
  const hint = 'Raise frames with setGeometry().';
  if (slots < 2) throw badValue('frames', 'at least 2 for a ring', slots, hint);
  const { hiwat = slots - 1, lowat = Math.max(1, hiwat - 1) } = given;
  if (hiwat >= slots) throw badValue('hiwat', `below frames (${slots})`, hiwat, hint);
  if (lowat > hiwat) throw badValue('lowat', `at most hiwat (${hiwat})`, lowat, hint);
  return { lowat, hiwat };
}
