import { ignore } from '../../base/serial.js';
import type { CaptureRequest } from '../../drivers/driver.js';
import { isByteStream } from '../../pixel/formats.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from '../capture/engine.js';
import type { Consumer, Session } from '../capture/session.js';
import { SharedFrame } from './shared-frame.js';

/** One consumer of a shared capture. */
export interface Member {
  /** It may hold the frame. */
  offer(frame: SharedFrame): void;
  /** So many frames were lost before they reached anybody. */
  miss(frames: number): void;
  /** Whether frames may stay away for as long as they like. */
  excuse(isExcused: boolean): void;
  fail(reason: unknown): void;
  discard(): void;
}

/** What gets a device going again. */
export interface Recovery {
  /** Whether a failure is one to wait out. It takes note of those that are. */
  accepts(error: unknown): boolean;
  /** Makes one attempt to get the device ready. */
  attempt(): Promise<void>;
  /** The capture runs. Resolves to whether its source may pause with no failure, as HDMI does between two modes. */
  resumed(): Promise<boolean>;
}

const RETRY_MS = 250;

/** One capture for all its members, from the first one's coming to the last one's going, across reconnections. */
export class SharedCapture {
  readonly members = new Set<Member>();
  /** Settles once the first attempt to start is over. It fails unless the failure is one to wait out. */
  readonly ready: Promise<void>;
  isOver = false;
  isExcused = false;
  #session: Session | undefined;
  #isStarted = false;
  /** Whether its start waits behind a still, which may take for ever. */
  #isQueued = false;
  #borrowed: SharedFrame[] = [];
  /** The sequence number that comes next, if none is lost. */
  #due: number | undefined;
  #recovering: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;
  #endPause = ignore;
  readonly #forget: () => void;

  constructor(
    private readonly engine: Engine,
    private readonly getSlots: () => Promise<number>,
    private readonly recovery: Recovery | undefined,
    /** The end of the capture before it, if that is still under way. */
    before: Promise<void> | undefined,
  ) {
    this.#forget = engine.lifetime.onClose({
      cancel: (reason) => {
        for (const member of this.members) member.discard();
        this.#fail(reason);
      },
    });
    this.ready = (before ? before.then(() => this.#begin()) : this.#begin()).catch((error: unknown) => {
      this.#lose(error);
      if (this.isOver) throw error;
    });
  }

  get damagedRun(): number {
    return this.#session?.damagedRun ?? 0;
  }

  /** Resolves once the device is free. Frames that still wait in a queue stay readable. */
  async end(): Promise<void> {
    this.#finish();
    if (this.#isQueued && this.engine.pendingStills > 1) return;
    // At once if it runs, so that a change of set-up which follows finds the device free.
    if (this.#isStarted) void this.#stop();
    await Promise.all([this.ready.catch(ignore), this.#recovering]);
    await this.#stop();
  }

  async #begin(): Promise<void> {
    const { engine } = this;
    let own: Session | undefined;
    this.#isStarted = false;
    const consumer: Consumer = {
      firstSequence: this.#due,
      arrive: (frame) => this.#arrive(frame),
      miss: () => {
        if (this.#due !== undefined) this.#due++;
        for (const member of this.members) member.miss(1);
      },
      // The engine also tells a session that has long stopped when another takes its place.
      fail: (reason) => own === this.#session && this.#lose(reason),
      discard: ignore,
    };
    const plan = async (): Promise<CaptureRequest> => {
      const slots = Math.max(2, await this.getSlots());
      return { mode: 'ring', slots, lowat: Math.max(1, slots - 2), hiwat: slots - 1 };
    };
    // After the stills that were asked for earlier, which would otherwise refuse it as busy.
    const adopt = (session: Session): void => {
      own = this.#session = session;
    };
    this.#isQueued = true;
    await engine.takeStill(async () => {
      this.#isQueued = false;
      if (!this.isOver) await engine.begin(plan, consumer, adopt);
    });
    this.#isStarted = true;
    if (this.recovery && own && own === this.#session) this.#excuse(await this.recovery.resumed());
  }

  #arrive(frame: Frame): void {
    const missed = frame.sequence - (this.#due ?? frame.sequence);
    this.#due = frame.sequence + 1;
    const shared = new SharedFrame(frame, this.engine.tally);
    for (const member of this.members) {
      if (missed > 0) member.miss(missed);
      member.offer(shared);
    }
    shared.letGo();
    this.#borrowed = [...this.#borrowed, shared].filter(({ isWanted, isCopy }) => isWanted && !isCopy);
    // A frame is copied only when it has waited long enough to leave the driver short. A stream's bytes may wait there,
    // if nobody else is held up.
    if (
      this.#borrowed.length > Math.max(1, (this.#session?.source.slots ?? 0) >> 2) &&
      (!isByteStream(frame.format) || this.members.size > 1)
    )
      this.#borrowed.shift()?.spill();
  }

  #lose(error: unknown): void {
    if (this.isOver) return;
    if (!this.recovery?.accepts(error)) {
      this.#fail(error);
      void this.#stop();
      return;
    }
    this.#excuse(true);
    const stopping = this.#stop();
    // A session can fail while the recovery that began it is still winding up.
    this.#recovering = Promise.all([this.#recovering, stopping]).then(() =>
      this.#recover(this.recovery as Recovery),
    );
  }

  async #recover(recovery: Recovery): Promise<void> {
    while (!this.isOver && !this.#session?.running) {
      try {
        await recovery.attempt();
        if (!this.isOver) await this.#begin();
      } catch (error) {
        if (!recovery.accepts(error)) this.#fail(error);
        await this.#stop();
        if (!this.isOver) await this.#pause();
      }
    }
  }

  #pause(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, RETRY_MS);
      this.#endPause = () => resolve(clearTimeout(timer));
    });
  }

  #excuse(isExcused: boolean): void {
    this.isExcused = isExcused;
    for (const member of this.members) member.excuse(isExcused);
  }

  #fail(reason: unknown): void {
    this.#finish();
    for (const member of this.members) member.fail(reason);
  }

  #finish(): void {
    this.isOver = true;
    this.#forget();
    this.#endPause();
  }

  #stop(): Promise<void> | undefined {
    const session = this.#session;
    this.#session = undefined;
    for (const shared of this.#borrowed.splice(0)) shared.spill();
    if (session) this.#stopping = session.stop();
    return this.#stopping;
  }
}
