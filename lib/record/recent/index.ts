import { CaptureError, ownCopyOf } from '../../base/errors.js';
import { expectInteger, expectListener, expectNumber, expectOptions } from '../../base/expect.js';
import { deferred, ignore, within } from '../../base/serial.js';
import type { FrameSource } from '../../device/device.js';
import { expectQuality } from '../../pipeline/image.js';
import { expectSource } from '../../pipeline/iterable-source.js';
import { expectRateLimit } from '../../pipeline/selection.js';
import {
  type Demand,
  type RecentFrames,
  SOURCE,
  type Source,
  type Traits,
  UNKNOWN_TRAITS,
} from '../../pipeline/source.js';
import { type FrameProcessor, STEP_KEYS, stepsOf } from '../../pipeline/steps.js';
import { DEFAULT_TIMEOUT, expectTimeout } from '../../pipeline/waiter.js';
import type { SourceWithSound } from '../sound/gather.js';
import { expectSoundOptions, SOUND_KEYS } from '../sound/options.js';
import type { Filler } from './filler.js';
import { History } from './history.js';
import type { RecentOptions } from './options.js';
import { type Filling, Replay } from './replay.js';

const [HOUR, DEFAULT_MEMORY, LEAST_MEMORY] = [3_600_000, 2 ** 28, 2 ** 20];
const KEYS = ['duration', 'memory', 'quality', 'fps', 'timeout', 'onError'] as const;

class Recent implements RecentFrames, Filling {
  readonly #stop = new AbortController();
  readonly #done: Promise<void>;
  #filler: Filler | undefined;
  /** Resolves with the first frame, or with the end. */
  readonly #started = deferred();

  constructor(
    private readonly source: Source,
    readonly history: History,
    steps: FrameProcessor,
    private readonly options: RecentOptions,
  ) {
    this.#done = this.#fill(steps);
  }

  get duration(): number {
    const first = this.history.at(this.history.find(this.dueTime() - this.history.duration));
    return first ? (this.dueTime() - first.frame.timestamp) / 1000 : 0;
  }

  get bytes(): number {
    return this.history.bytes;
  }

  /** Each sink gets its own, with the place at which it is to begin. */
  get [SOURCE](): SourceWithSound {
    const { source, history } = this;
    const mark = { position: 0, time: 0, notify: ignore };
    const filler = (): Filler | undefined => this.#filler;
    return {
      name: source.name,
      reconnects: source.reconnects,
      broadcast: source.broadcast && { subtitlePids: source.broadcast.subtitlePids },
      get soundDevice() {
        return source.soundDevice;
      },
      get keptSound() {
        return filler()?.sound.backlog;
      },
      now: () => source.now(),
      describe: (wait) => this.#describe(wait),
      holdPast: () => {
        mark.time = this.dueTime() - history.duration;
        mark.position = history.find(mark.time);
        history.readers.add(mark);
      },
      open: (demand, present) => {
        const wantsPast = history.readers.delete(mark) && !demand.isLive;
        const position = wantsPast ? mark.position : history.find(this.dueTime());
        const replay = new Replay(this, position, this.#limited(demand), present);
        return wantsPast ? Object.assign(replay, { startsAt: mark.time }) : replay;
      },
      release: async () => void history.readers.delete(mark),
      letPlay: source.letPlay?.bind(source),
    };
  }

  dueTime(): number {
    const { history } = this;
    const last = history.end && history.newest?.timestamp;
    return last ?? this.#filler?.intake?.dueTime() ?? -Infinity;
  }

  async ready(): Promise<void> {
    await within(DEFAULT_TIMEOUT, this.#started.promise);
    const intake = this.#filler?.intake;
    if (!intake || this.history.end) throw new CaptureError('ERR_TIMEOUT', 'No picture is coming.');
    await intake.ready();
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.#done;
    this.history.clear();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** With the time limit that the source itself would have. */
  #limited(demand: Demand): Demand {
    const waits = demand.outlasts || this.source.reconnects !== false || this.options.timeout === 0;
    return { ...demand, timeout: demand.timeout ?? (waits ? 0 : DEFAULT_TIMEOUT) };
  }

  async #describe(wait: Pick<Demand, 'signal' | 'timeout'> | undefined): Promise<Traits> {
    if (wait && this.#stop.signal.aborted)
      throw new CaptureError('ERR_CLOSED', 'The recent frames have been closed.');
    // Only the first frame shows what is kept. A replay waits for it as its own sink was told to.
    for await (const _ of new Replay(this, this.history.start, this.#limited({ ...wait, queue: 1 }), ignore))
      break;
    return this.#filler?.traits ?? UNKNOWN_TRAITS;
  }

  async #fill(steps: FrameProcessor): Promise<void> {
    const [{ signal }, { options }] = [this.#stop, this];
    try {
      this.#filler = new (await import('./filler.js')).Filler(this.source, this.history, steps, options);
      if (!signal.aborted) await this.#filler.run(signal, this.#started.resolve);
    } catch (error) {
      if (!signal.aborted) {
        this.history.finish(error);
        void Promise.resolve(ownCopyOf(error)).then(options.onError);
      }
    }
    this.history.finish(undefined);
    this.#started.resolve();
    await this.source.release?.();
  }
}

/**
 * Keeps the last seconds of a source in memory, from now until `close()`. A recording of the result begins that far
 * in the past, and goes on into the present. Any number may run at once.
 *
 * @example
 * ```ts
 * const recent = keepRecent(camera, { duration: 5000 });
 * await record(recent, 'event-%F-%H%M%S.mp4', { duration: 15_000 }); // five seconds before, and ten after
 * ```
 */
export function keepRecent(source: FrameSource, options: RecentOptions): RecentFrames {
  const given = expectOptions('options', options, [...KEYS, ...SOUND_KEYS, ...STEP_KEYS]);
  const { memory = DEFAULT_MEMORY, timeout } = given;
  const duration = expectNumber('duration', given.duration, 1, HOUR);
  expectQuality(given.quality);
  if (timeout !== undefined) expectTimeout(timeout);
  expectSoundOptions(given);
  expectListener('onError', given.onError);
  const history = new History(1000 * duration, expectInteger('memory', memory, LEAST_MEMORY));
  const checked = { ...given, duration, fps: expectRateLimit(given.fps) };
  const [frames, steps] = [expectSource(source), stepsOf(given)];
  // A channel is kept as it was sent, unless these options need its pictures.
  const pictures = steps.isIdle && !checked.fps ? undefined : frames.broadcast?.pictures?.(false);
  return new Recent(pictures ?? frames, history, steps, checked);
}
