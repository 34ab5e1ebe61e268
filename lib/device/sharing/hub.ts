import { hasCode } from '../../base/errors.js';
import { expectInteger, expectOneOf, expectOptions } from '../../base/expect.js';
import { DEFAULT_FRAMES } from '../../drivers/driver.js';
import { convert, convertAsync } from '../../pixel/convert.js';
import { asPicture } from '../../pixel/fields.js';
import type { Frame } from '../../pixel/frame.js';
import { expectFraming, FRAMING_KEYS, type FramingOptions } from '../../pixel/framing.js';
import { CONVERT_TARGETS, type ConvertFormat, nearestTarget } from '../../pixel/plan.js';
import type { Engine } from '../capture/engine.js';
import { ringSettings, type StillOptions, stillSettings } from '../capture/ring-options.js';
import { captureStill } from '../capture/still.js';
import type { FrameIterator } from '../feed.js';
import { expectFps } from '../setup/norm-and-rate.js';
import { type Member, type Recovery, SharedCapture } from './shared-capture.js';
import { type Presenter, Tap, type TapSettings } from './tap.js';

/** Options of `frames`. */
export interface FramesOptions extends StillOptions, FramingOptions {
  /** Converts each frame, decoding MJPEG. By default a frame keeps its format, or the nearest that can be resized. */
  readonly format?: ConvertFormat;
  /** At most so many frames a second. */
  readonly fps?: number;
  /** Ends the loop after this many frames. */
  readonly count?: number;
  /** How many frames may wait for this loop before the oldest is dropped; 8 by default. 1 always gives the newest. */
  readonly queue?: number;
}

const DEFAULT_QUEUE = 8;

const keepOrCopy = (frame: Frame, mayKeep: boolean): Frame => (mayKeep ? frame : frame.clone());

function converterFor(format: ConvertFormat | undefined, framing: FramingOptions): Presenter<Frame> {
  if (!format && Object.values(framing).every((value) => value === undefined)) return keepOrCopy;
  return (frame) => {
    const target = format ?? nearestTarget(frame.format);
    // Handing anything else to a thread would take a copy, which costs as much as converting it here.
    return frame.format === 'mjpeg'
      ? convertAsync(frame, target, framing)
      : convert(asPicture(frame), target, framing);
  };
}

/** The everyday tier of one device. Its first consumer starts a capture, and its last one stops that. */
export class Hub {
  #capture: SharedCapture | undefined;
  #ending: Promise<void> | undefined;

  constructor(
    readonly engine: Engine,
    private readonly getSlots: () => Promise<number>,
    private readonly recovery: Recovery | undefined,
  ) {}

  tap<Item>(settings: TapSettings, present: Presenter<Item>): Tap<Item> {
    return new Tap(this, settings, present);
  }

  frames(options: FramesOptions | undefined): FrameIterator {
    const keys = ['format', 'fps', 'count', 'queue', 'skip', 'timeout', 'signal', ...FRAMING_KEYS] as const;
    const given = expectOptions('options', options, keys);
    const { format, fps, queue = DEFAULT_QUEUE, timeout } = given;
    const { count, skip, signal } = ringSettings({
      count: given.count,
      skip: given.skip,
      signal: given.signal,
    });
    if (format !== undefined) expectOneOf('format', format, CONVERT_TARGETS);
    const settings = {
      queue: expectInteger('queue', queue, 1),
      fps: fps === undefined ? fps : expectFps(fps),
      timeout,
      count,
      skip,
      signal,
    };
    return this.tap(settings, converterFor(format, expectFraming(given)));
  }

  /** With nobody to share with and nothing to reconnect, a still needs fewer buffers than a ring. */
  async read(options: StillOptions | undefined): Promise<Frame> {
    if (!this.recovery && !this.#ending && (this.#capture?.isOver ?? true))
      return await captureStill(this.engine, options, true);
    const { skip, signal } = stillSettings(options);
    const tap = this.tap({ queue: 1, count: 1, skip, signal, timeout: options?.timeout }, keepOrCopy);
    const { value } = await tap.next();
    await tap.return();
    return value as Frame;
  }

  /** The buffers of a ring; the usual number while the device is away. */
  ringSize(): Promise<number> {
    return this.engine.lifetime.run(this.getSlots).catch((error: unknown) => {
      if (this.recovery && hasCode(error, 'ERR_DISCONNECTED')) return DEFAULT_FRAMES;
      throw error;
    });
  }

  join(member: Member): SharedCapture {
    this.engine.lifetime.expectOpen();
    if (!this.#capture || this.#capture.isOver)
      this.#capture = new SharedCapture(this.engine, this.getSlots, this.recovery, this.#ending);
    this.#capture.members.add(member);
    return this.#capture;
  }

  async leave(capture: SharedCapture, member: Member): Promise<void> {
    capture.members.delete(member);
    if (capture.members.size > 0) return;
    const ending = capture.end();
    this.#ending = ending;
    await ending;
    if (this.#ending === ending) this.#ending = undefined;
  }
}
