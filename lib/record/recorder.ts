import { setTimeout as sleep } from 'node:timers/promises';
import { hasErrno } from '../base/errors.js';
import { ignore, within } from '../base/serial.js';
import { Recycler } from '../pipeline/recycler.js';
import type { Intake, Source, Traits } from '../pipeline/source.js';
import { type FrameProcessor, stepsOf } from '../pipeline/steps.js';
import { ASSUMED_FPS, gapsOf, measureRates, type Timing, timingOf } from '../pipeline/timing.js';
import { demandOf } from './demand.js';
import { isLive } from './destination.js';
import { isInterruption } from './ffmpeg/feeder.js';
import { LiveSeries } from './live-series.js';
import type { Recording, RecordNotice, RecordOptions } from './options.js';
import { Overseer } from './overseer.js';
import { isPaced, packerFor } from './packing.js';
import type { Picture } from './picture.js';
import { writeError } from './refusals.js';
import { Schedule } from './schedule.js';
import { FileSeries, type Series } from './series.js';
import type { KeptSound } from './sound/backlog.js';
import type { Target } from './target.js';

const TICK_MS = 250;
/** Microseconds with no frame after which the picture counts as lost, unless the source is as slow as that. */
const BLANK = 1e6;
/** A source that states no rate is timed over so many gaps between its frames, within so many frames and so long. */
const [TIMED_GAPS, TIMED_FRAMES, TIMED_MS] = [8, 40, 2000];
/** How long a signal may come after the one that has ended ffmpeg, and how long a sink that was given up gets to go. */
const GRACE_MS = 500;

const SLOW_PARTS = {
  file: 'disk or the encoder',
  stream: 'reader or the encoder',
  push: 'network or the encoder',
  view: 'encoder',
};

/** It is `starting` until the first picture. It is `blank` while none comes, and `closing` once it takes no more. */
type State = 'starting' | 'recording' | 'blank' | 'closing';

/** Takes one recording from its source's first frame to its last file's end. */
export class Recorder {
  #state: State = 'starting';
  readonly #options: RecordOptions;
  readonly #steps: FrameProcessor;
  readonly #intake: Intake<Picture>;
  readonly #recycler = new Recycler();
  readonly #overseer = new Overseer();
  /** All that is known only with the first pictures. */
  #output: { first: Picture; fps: number | undefined; series: Series; schedule: Schedule } | undefined;
  /** The pull that has been made, and has not been used yet. */
  #coming: Promise<IteratorResult<Picture, undefined>> | undefined;
  /** Ends a wait for a picture: at its coming, or at a tick. */
  #wake = ignore;
  #outcome: { readonly reason: unknown } | 'reader-left' | undefined;

  constructor(
    private readonly source: Source,
    private readonly target: Target,
    private readonly traits: Traits,
  ) {
    this.#options = target.options;
    this.#steps = stepsOf(this.#options);
    this.#intake = source.open(
      demandOf(target, traits),
      packerFor(target, this.#steps, this.#recycler, source.name),
    );
  }

  get summary(): Recording {
    const { first, series, schedule, fps = this.traits.fps } = this.#output ?? {};
    const { width = 0, height = 0 } = first ?? this.traits.mode ?? {};
    return {
      frames: series ? series.frames : 0,
      dropped:
        Math.max(this.#intake.lost, schedule?.missed ?? 0) + (schedule?.surplus ?? 0) + (series?.lost ?? 0),
      repeated: schedule?.repeated ?? 0,
      unsent: schedule?.unsent ?? 0,
      bytes: series?.bytes ?? 0,
      fps,
      width,
      height,
      format:
        (this.target.kind === 'raw' ? first?.format : first?.source) ?? this.traits.mode?.format ?? 'yuv420p',
      underflows: this.#steps.underflows,
      overflows: this.#steps.overflows,
      files: series?.files ?? [],
      ...(this.#options.keep !== undefined && { removed: series?.removed ?? 0 }),
      readerLeft: this.#outcome === 'reader-left',
    };
  }

  readonly notify = (type: RecordNotice['type'], message: string): void =>
    this.#tell(this.#options.onNotice, { type, message });

  async run(sound: KeptSound | undefined): Promise<void> {
    const { signal, count } = this.#options;
    const finish = (): void => this.#intake.finish();
    signal?.addEventListener('abort', finish);
    if (signal?.aborted || count === 0) finish();
    const timer = setInterval(() => this.#tick(), TICK_MS);
    const work = this.#record(sound)
      .catch(this.#note)
      .then(() => this.#close());
    await Promise.race([work, this.#overseer.givenUp.then((patience) => this.#giveUp(patience, work))]);
    await this.#intake.return();
    clearInterval(timer);
    signal?.removeEventListener('abort', finish);
    if (typeof this.#outcome !== 'object') return;
    const { reason } = this.#outcome;
    // A service manager stops ffmpeg along with us, and that is a clean end.
    if (isInterruption(reason) && signal && !signal.aborted) await sleep(GRACE_MS);
    if (!(isInterruption(reason) && signal?.aborted)) throw reason;
  }

  /** For a recording that never ran. */
  async leaveSource(): Promise<void> {
    await this.#intake.return();
  }

  #tick(): void {
    const [{ signal, onProgress }, intake] = [this.#options, this.#intake];
    const { series, schedule } = this.#output ?? {};
    const isOver = this.#state === 'closing' || schedule?.isPastEnd(intake.dueTime());
    const isNewlySlow = this.#overseer.tick(TICK_MS, {
      progress: series?.progress(),
      backlog: intake.backlog,
      ending: signal?.aborted || intake.hasFailed || this.#outcome ? 'now' : isOver ? 'in-time' : undefined,
    });
    if (isNewlySlow)
      this.notify(
        'too-slow',
        `The ${SLOW_PARTS[this.target.delivery]} is too slow for the source, and frames are being lost.`,
      );
    if (signal?.aborted && this.#overseer.isOutOfTime) intake.shed();
    this.#wake();
    if (onProgress) this.#tell(onProgress, this.summary);
  }

  async #giveUp(patience: number, work: Promise<void>): Promise<void> {
    const { series } = this.#output ?? {};
    const message = `it has taken nothing for ${patience / 1000} seconds`;
    const reason = writeError(series?.files.at(-1) ?? this.target.names.pattern, {
      code: 'ETIMEDOUT',
      message,
    });
    this.#note(reason);
    this.#intake.shed();
    series?.abandon(reason);
    await within(GRACE_MS, work);
  }

  /** A listener that throws ends the recording in good order, and the call rejects with that. */
  #tell<Value>(listener: ((value: Value) => void) | undefined, value: Value): void {
    try {
      listener?.(value);
    } catch (reason) {
      this.#note(reason);
      void this.#intake.return();
    }
  }

  readonly #note = (reason: unknown): void => {
    if (hasErrno(reason, 'EPIPE') && reason.code === 'ERR_WRITE') this.#outcome ??= 'reader-left';
    else if (typeof this.#outcome !== 'object') this.#outcome = { reason };
  };

  async #close(): Promise<void> {
    this.#state = 'closing';
    await Promise.all([this.#intake.return(), this.#output?.series.close().catch(this.#note)]);
  }

  async #record(sound: KeptSound | undefined): Promise<void> {
    const { value: first } = await this.#intake.next();
    if (!first) return;
    const early = [first];
    const schedule = this.#plan(first, sound, ...(await this.#findTiming(early)));
    while (!schedule.isComplete) {
      const picture = early.shift() ?? (await this.#next(schedule));
      if (!picture) return;
      if (this.#state === 'blank') this.notify('picture-back', 'The picture is back.');
      this.#state = 'recording';
      const before = schedule.last;
      await schedule.add(picture);
      if (before !== picture) this.#recycler.giveBack(before.bytes);
    }
  }

  /** Not before the first frame, since starting a capture adopts the mode of an HDMI source. It may add to `early`. */
  async #findTiming(early: Picture[]): Promise<[Timing, hasRate: boolean]> {
    const traits = await this.source.describe().catch(() => this.traits);
    if (traits.mode || !isPaced(this.target, (early[0] as Picture).source))
      return [timingOf(traits, this.#options, this.#steps), traits.fps !== undefined];
    const { count = Infinity, fps: given } = this.#options;
    const wantsMore = (): boolean =>
      early.length < Math.min(TIMED_FRAMES, count) && gapsOf(early).length < TIMED_GAPS;
    for (const end = performance.now() + TIMED_MS; wantsMore(); ) {
      const coming = this.#pull();
      // The end, or a failure, is met again when these pictures have been written.
      const hasCome = await within(Math.max(0, end - performance.now()), coming);
      const picture = hasCome && (await coming.catch(ignore))?.value;
      if (!picture) break;
      early.push(picture);
      this.#coming = undefined;
    }
    const rates = measureRates(early);
    const fps = given ?? rates?.yielded ?? ASSUMED_FPS;
    const stride = Math.max(1, Math.round((rates?.numbered ?? fps) / fps));
    return [{ ...timingOf({ ...traits, fps }, {}, this.#steps), stride }, true];
  }

  #plan(first: Picture, sound: KeptSound | undefined, timing: Timing, hasRate: boolean): Schedule {
    const setup = { target: this.target, timing, sound, notify: this.notify };
    const reconnects = this.#options.reconnect ?? this.source.reconnects ?? false;
    const series = isLive(this.target) ? new LiveSeries(setup, reconnects) : new FileSeries(setup);
    const isBehind = (): boolean => this.#intake.backlog >= 0.5 || this.#overseer.isOutOfTime;
    const schedule = new Schedule(series, first, {
      ...setup,
      sourceName: this.source.name,
      startsAt: this.#intake.startsAt,
      hasRate,
      isBehind,
    });
    this.#output = { first, fps: hasRate ? timing.fps / timing.step : undefined, series, schedule };
    return schedule;
  }

  #pull(): Promise<IteratorResult<Picture, undefined>> {
    this.#coming ??= this.#intake.next();
    return this.#coming;
  }

  /** Waits for a picture, and keeps the file's time while none comes. */
  async #next(schedule: Schedule): Promise<Picture | undefined> {
    const coming = this.#pull();
    let hasCome = false;
    const settle = (): void => {
      hasCome = true;
      this.#wake();
    };
    // Once, since a blank may last for days.
    coming.then(settle, settle);
    // Two ticks prove no silence: one may come at once, and after a blocked event loop one comes ahead of the frames.
    for (let ticks = 0; !hasCome; ticks++) {
      if (ticks > 2) await this.#whileNoneComes(schedule);
      if (schedule.isComplete) return undefined;
      if (!hasCome)
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
    }
    this.#coming = undefined;
    return (await coming).value;
  }

  async #whileNoneComes(schedule: Schedule): Promise<void> {
    const now = this.#intake.dueTime();
    const usual = 1e6 / (this.#output?.fps ?? ASSUMED_FPS);
    const isBlank = !this.#options.interval && now - schedule.last.timestamp >= Math.max(BLANK, 4 * usual);
    if (isBlank && this.#state !== 'blank') {
      this.notify('picture-lost', `No picture is coming from ${this.source.name}. The recording goes on.`);
      this.#state = 'blank';
    }
    await schedule.keepTime(isBlank ? now - BLANK / 2 : now, isBlank);
  }
}
