import { type CaptureError, ownCopyOf } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { CaptureRequest } from '../../drivers/driver.js';
import { isByteStream } from '../../pixel/formats.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from '../capture/engine.js';
import { noFrameError, silenceOf } from '../capture/reception.js';
import type { Consumer, Session } from '../capture/session.js';
import type { Recovery } from '../recovery/recovery.js';
import { SharedFrame } from './shared-frame.js';

/** One consumer of a shared capture. */
export interface Member {
  /** The timeout that the user gave. 0 says that frames come only when they are triggered. */
  readonly timeout: number | undefined;
  /** It may hold the frame. */
  offer(frame: SharedFrame): void;
  /** So many frames were lost before they reached anybody. */
  miss(frames: number): void;
  /** The capture has ended by itself. */
  lose(reason: unknown): void;
  discard(): void;
}

/** What a shared capture runs on. */
export interface CaptureHost {
  readonly engine: Engine;
  /** Undefined without `reconnect`. */
  readonly recovery: Recovery | undefined;
  getSlots(): Promise<number>;
}

/**
 * It is `repairing` the device if that needs it, `queued` behind the stills that were asked for earlier, `starting`,
 * and `running`. After a failure that passes it is `failed`, then `pausing`, and it begins again.
 */
type State = 'repairing' | 'queued' | 'starting' | 'running' | 'failed' | 'pausing' | 'ended';

/** After so many whole frames, the next failure is the first of a new run. */
const STEADY_FRAMES = 10;

/** One capture for all its members, from the first one's coming to the last one's going, across failures. */
export class SharedCapture {
  readonly members = new Set<Member>();
  #state: State = 'repairing';
  #session: Session | undefined;
  #stopping: Promise<void> | undefined;
  /** The frames that wait in queues and still lie in the driver's memory. */
  #borrowed: SharedFrame[] = [];
  /** The sequence number that comes next, if none is lost. */
  #due: number | undefined;
  /** The run of failures, with the whole frames since the last. */
  #trouble: { readonly error: unknown; readonly failures: number; frames: number } | undefined;
  readonly #stateListeners: (() => void)[] = [];
  readonly #life: Promise<void>;
  readonly #forget: () => void;

  /** `before` is the end of the capture before it, if that is still under way. Its numbers go on from `continued`'s. */
  constructor(
    private readonly host: CaptureHost,
    before: Promise<void> | undefined,
    continued: SharedCapture | undefined,
  ) {
    if (continued) this.#due = continued.#due;
    this.#forget = host.engine.lifetime.onClose({
      cancel: (reason) => {
        for (const member of this.members) member.discard();
        this.interrupt(reason);
      },
    });
    this.#life = this.#live(before);
  }

  get isOver(): boolean {
    return this.#state === 'ended';
  }

  get damagedRun(): number {
    return this.#session?.damagedRun ?? 0;
  }

  /** What it is trying to get over, if anything. */
  get fault(): unknown {
    return this.#trouble?.frames === 0 ? this.#trouble.error : undefined;
  }

  add(member: Member): void {
    this.members.add(member);
    this.#relieveDriver();
  }

  /** Resolves once it runs. Rejects if it has failed, and is not trying again at once. */
  async whenRunning(): Promise<void> {
    while (!this.#is('running', 'pausing', 'ended')) await this.#nextState();
    if (!this.#is('running') && this.fault) throw ownCopyOf(this.fault);
  }

  /** Resolves once the device is free. Frames that still wait in a queue stay readable. */
  async end(): Promise<void> {
    const state = this.#state;
    this.#enter('ended');
    // It has not started, and must not wait for the still ahead of it, which may take for ever.
    if (state === 'queued' && this.host.engine.pendingStills > 1) return;
    // At once if it runs, so that a change of set-up which follows finds the device free.
    if (state === 'running') void this.#stop();
    await this.#life;
  }

  /** Stops the capture because of a failure. It begins again if that is one to wait out. */
  interrupt(error: unknown): void {
    if (this.#is('ended')) return;
    const { recovery } = this.host;
    const passes = recovery?.waitsOut(error, this.fault !== undefined);
    if (passes && this.#is('failed', 'pausing')) return;
    const before = this.#trouble && this.#trouble.frames < STEADY_FRAMES ? this.#trouble.failures : 0;
    this.#trouble = { error, failures: before + 1, frames: 0 };
    this.#enter(passes ? 'failed' : 'ended');
    if (passes) recovery?.noteFailure(error as CaptureError, before + 1);
    else for (const member of [...this.members]) member.lose(ownCopyOf(error));
    void this.#stop();
  }

  async #live(before: Promise<void> | undefined): Promise<void> {
    if (before) await before;
    while (!this.#is('ended')) {
      await this.#start().catch((error: unknown) => this.interrupt(error));
      while (this.#is('running')) await this.#nextState();
      await this.#stop();
      if (this.#is('failed')) await this.#pause();
    }
  }

  async #start(): Promise<void> {
    const { engine, recovery } = this.host;
    this.#enter('repairing');
    if (recovery) await recovery.repair();
    if (!this.#is('repairing')) return;
    let own: Session | undefined;
    const consumer: Consumer = {
      firstSequence: this.#due,
      arrive: (frame) => this.#arrive(frame),
      miss: () => {
        if (this.#due !== undefined) this.#due++;
        for (const member of this.members) member.miss(1);
      },
      // The engine also tells a session that has long stopped when another takes its place.
      fail: (reason) => own === this.#session && this.interrupt(reason),
      discard: ignore,
    };
    const plan = async (): Promise<CaptureRequest> => {
      const slots = Math.max(2, await this.host.getSlots());
      return { mode: 'ring', slots, lowat: Math.max(1, slots - 2), hiwat: slots - 1 };
    };
    this.#enter('queued');
    await engine.takeStill(async () => {
      if (!this.#is('queued')) return;
      this.#enter('starting');
      await engine.begin(plan, consumer, (session) => {
        own = this.#session = session;
      });
    });
    if (!this.#is('starting')) return;
    this.#enter('running');
    recovery?.noteStart();
    // A long timeout may be for a long exposure, until the camera has shown its pace.
    const timeouts = this.#trouble ? [] : [...this.members].map(({ timeout = 0 }) => timeout);
    recovery?.watchdog.start(
      Math.max(0, ...timeouts),
      (silence) => void this.#judgeSilence(recovery, silence),
    );
  }

  async #judgeSilence(recovery: Recovery, milliseconds: number): Promise<void> {
    const [{ engine }, session] = [this.host, this.#session];
    const isExpected = this.#isHoldingStream() || [...this.members].some(({ timeout }) => timeout === 0);
    const lacksSignal = !isExpected && (await recovery.lacksSignal());
    if (session !== this.#session || !recovery.watchdog.isAlarmed) return;
    recovery.watchdog.reset();
    if (lacksSignal) recovery.noteNoSignal();
    if (isExpected || lacksSignal) return;
    recovery.watchdog.noteRestart();
    this.interrupt(noFrameError(engine, milliseconds, silenceOf(engine, this.damagedRun)));
  }

  async #pause(): Promise<void> {
    const milliseconds = this.host.recovery?.pauseAfter(this.#trouble?.failures ?? 0);
    if (!milliseconds) return;
    this.#enter('pausing');
    const timer = setTimeout(() => this.#enter('repairing'), milliseconds);
    await this.#nextState();
    clearTimeout(timer);
  }

  #arrive(frame: Frame): void {
    const missed = frame.sequence - (this.#due ?? frame.sequence);
    this.#due = frame.sequence + 1;
    if (this.#trouble) this.#trouble.frames++;
    this.host.recovery?.noteFrame();
    const shared = new SharedFrame(frame, this.host.engine.tally);
    for (const member of this.members) {
      if (missed > 0) member.miss(missed);
      member.offer(shared);
    }
    shared.letGo();
    this.#borrowed.push(shared);
    this.#relieveDriver();
  }

  /** A frame is copied only when it has waited long enough to leave the driver short of buffers. */
  #relieveDriver(): void {
    this.#borrowed = this.#borrowed.filter(({ isBorrowed }) => isBorrowed);
    const spare = (this.#session?.source.slots ?? 0) >> 2;
    while (this.#borrowed.length > spare && !this.#isHoldingStream()) this.#borrowed.shift()?.spill();
  }

  /** The pieces of a stream may wait with the driver, which then sends no more, if that holds up nobody else. */
  #isHoldingStream(): boolean {
    return (
      this.members.size === 1 &&
      this.#borrowed.some(({ isBorrowed, frame }) => isBorrowed && isByteStream(frame.format))
    );
  }

  #stop(): Promise<void> | undefined {
    const session = this.#session;
    this.#session = undefined;
    for (const shared of this.#borrowed.splice(0)) shared.spill();
    if (session) this.#stopping = session.stop();
    return this.#stopping;
  }

  #is(...states: State[]): boolean {
    return states.includes(this.#state);
  }

  #enter(state: State): void {
    if (this.#is('running')) this.host.recovery?.watchdog.stop();
    this.#state = state;
    if (state === 'ended') this.#forget();
    for (const listener of this.#stateListeners.splice(0)) listener();
  }

  #nextState(): Promise<void> {
    return new Promise((resolve) => this.#stateListeners.push(resolve));
  }
}
