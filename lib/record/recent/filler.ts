import { ignore } from '../../base/serial.js';
import { type Intake, type Source, type Traits, UNKNOWN_TRAITS } from '../../pipeline/source.js';
import type { FrameProcessor } from '../../pipeline/steps.js';
import { ASSUMED_FPS } from '../../pipeline/timing.js';
import { isByteStream } from '../../pixel/formats.js';
import type { Frame } from '../../pixel/frame.js';
import { opensStream } from '../matroska/muxer.js';
import type { RecordNotice } from '../options.js';
import { isMultiplex } from '../packing.js';
import { unthinnable } from '../refusals.js';
import { type Gathering, gatherSound } from '../sound/gather.js';
import { FRAME_OVERHEAD, type History, PAST_SHARE } from './history.js';
import type { RecentOptions } from './options.js';
import { isUncompressed, Preserver } from './preserver.js';

/** The frames that may wait to be compressed. */
const QUEUE = 8;

/** Reads a source into a history, until it ends, fails or is stopped. */
export class Filler {
  intake: Intake<Frame> | undefined;
  sound: Gathering = {};
  #traits: Traits = UNKNOWN_TRAITS;
  #hasToldOfMemory = false;

  constructor(
    private readonly source: Source,
    private readonly history: History,
    private readonly steps: FrameProcessor,
    private readonly options: RecentOptions,
  ) {}

  /** Those of the frames as they are kept. */
  get traits(): Traits {
    const [{ mode, fps, pixelAspect, hasBlanks }, { newest }] = [this.#traits, this.history];
    return {
      mode: mode && newest ? { width: newest.width, height: newest.height, format: newest.format } : mode,
      fps: fps && Math.min(fps, this.options.fps ?? Infinity),
      pixelAspect: this.steps.pixelAspectOf(pixelAspect),
      warmUp: 0,
      hasBlanks,
    };
  }

  /** `onStart` is called with the first frame. */
  async run(signal: AbortSignal, onStart: () => void): Promise<void> {
    const { source, history, options } = this;
    const { fps, timeout, quality, soundDevice, sound = soundDevice !== undefined } = options;
    this.#traits = await source.describe({ signal, timeout });
    const frames = (history.duration / 1e6) * (this.traits.fps ?? fps ?? ASSUMED_FPS) + 1;
    const preserver = new Preserver(
      this.steps,
      quality,
      (PAST_SHARE * history.memory) / frames - FRAME_OVERHEAD,
    );
    const { mode } = this.#traits;
    if (sound && mode && isMultiplex(mode.format)) this.sound = { stop: await source.letPlay?.() };
    else if (sound) this.sound = await gatherSound(source, soundDevice, this.#notify, history.duration);
    try {
      const demand = { queue: QUEUE, outlasts: 'everything', isLive: true, fps, timeout, signal } as const;
      this.intake = source.open(demand, preserver.preserve);
      for await (const frame of this.intake) {
        await this.#keep(frame, preserver);
        onStart();
      }
    } finally {
      await this.sound.stop?.();
    }
  }

  async #keep(frame: Frame, preserver: Preserver): Promise<void> {
    const { history, intake } = this;
    const before = history.newest;
    if (this.options.fps && isByteStream(frame.format)) throw unthinnable(frame.format);
    // The frames that `fps` leaves out are not lost.
    if (this.options.fps) Object.assign(frame, { sequence: history.next + (intake?.lost ?? 0) });
    const fits = history.add(frame, opensStream({ format: frame.format, bytes: frame.data }));
    // The source may have come back changed, or have adopted a mode with its start.
    if (before?.width !== frame.width || before.height !== frame.height)
      this.#traits = (await this.source.describe().catch(ignore)) ?? this.#traits;
    if (fits || this.#hasToldOfMemory) return;
    preserver.compresses ||= isUncompressed(frame);
    // Uncompressed frames that are still there will soon make room.
    const oldest = history.at(history.start)?.frame ?? frame;
    if (isUncompressed(frame) || isUncompressed(oldest)) return;
    const seconds = (frame.timestamp - oldest.timestamp) / 1e6;
    this.#hasToldOfMemory = true;
    this.#notify(
      'memory-full',
      `Only ${seconds.toFixed(1)} seconds fit. Give more memory, or a smaller picture.`,
    );
  }

  readonly #notify = (type: RecordNotice['type'], message: string): void =>
    // In a microtask, so that a listener that throws cannot stop the filling.
    void Promise.resolve({ type, message }).then(this.options.onNotice);
}
