import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicNow } from '../../base/clock.js';
import { hasCode, ownCopyOf } from '../../base/errors.js';
import { Demux, READ_BYTES } from '../../drivers/dvb/demux.js';
import type { FrontendLocation } from '../../drivers/dvb/find.js';
import type { Frontend, Lock } from '../../drivers/dvb/frontend.js';
import type { Multiplex } from '../../drivers/dvb/multiplex.js';
import { Aligner } from '../stream/aligner.js';
import { NO_BYTES } from '../stream/packets.js';
import type { Member } from './receiver.js';

/** Reads go by a timer: poll() would wake us for every few packets, and does not report an unplug. */
const READ_MS = 40;
/** Just after the lock, the card's bridge chip may still deliver packets of the previous multiplex. */
const SETTLE_MS = 100;
/** Not every demodulator finds a lost signal by itself, so after so long with no packet it is tuned again. */
const RETUNE_MS = 10_000;
/** So long a silence is reported as a loss, since the packets' four-bit counters may line up again by chance. */
const LOSS_MS = 1000;
/** A longer pause between two reads is a blocked event loop, and counts as only this much silence. */
const LONGEST_STEP_MS = 250;
const REOPEN_MS = 1000;

export interface TuningSetup extends FrontendLocation {
  readonly multiplex: Multiplex;
  readonly reconnects: boolean;
  /** Resolves once the tuning before has let go. */
  readonly after: Promise<unknown>;
  /** Lends the frontend, open for tuning. */
  withFrontend(work: (frontend: Frontend) => Promise<void>): Promise<void>;
  onOverflow(): void;
}

/** A tuner's stay on one multiplex, through any loss of the signal, for as long as it has members. */
export class Tuning {
  readonly members = new Set<Member>();
  /** Resolves once the nodes are closed. */
  readonly ended: Promise<void>;
  /** It is `opened` once it has the frontend, and `established`, free to reconnect, once it has read or lost that. */
  #state: 'starting' | 'opened' | 'established' | 'stopped' = 'starting';
  /** Whether packets have come since the last loss. */
  #isFlowing = false;
  /** Cuts its pauses short. */
  readonly #pause = new AbortController();

  constructor(readonly setup: TuningSetup) {
    this.ended = setup.after.then(() => this.#run());
  }

  get isStopped(): boolean {
    return this.#state === 'stopped';
  }

  stop(reason?: unknown): Promise<void> {
    this.#state = 'stopped';
    this.#pause.abort();
    for (const member of [...this.members]) member.fail(ownCopyOf(reason));
    return this.ended;
  }

  async #run(): Promise<void> {
    while (!this.isStopped) {
      try {
        await this.setup.withFrontend((frontend) => this.#stayOn(frontend));
      } catch (error) {
        const hasFailed = hasCode(error, 'ERR_DISCONNECTED', 'ERR_DEVICE_NOT_FOUND', 'ERR_IO');
        if (hasFailed && this.#state === 'opened') this.#state = 'established';
        // A tuner that has just come back may be busy, or not yet ours to open.
        const passes = hasFailed || hasCode(error, 'ERR_DEVICE_BUSY', 'ERR_PERMISSION');
        if (passes && this.setup.reconnects && this.#state === 'established') {
          this.#noteLoss();
          await this.#search(async () => 'none', REOPEN_MS);
        } else void this.stop(error);
      }
    }
  }

  async #stayOn(frontend: Frontend): Promise<void> {
    if (this.#state === 'starting') this.#state = 'opened';
    while (!this.isStopped) {
      await frontend.tune(this.setup.multiplex);
      if (!(await this.#search(() => frontend.lock(), RETUNE_MS))) continue;
      await this.#rest(SETTLE_MS);
      const demux = await Demux.open(this.setup.kernel, this.setup.path);
      await this.#read(demux).finally(() => demux.close());
    }
  }

  /** Resolves to whether it has locked. The members hear of every look, since each has its own time limit. */
  async #search(look: () => Promise<Lock>, milliseconds: number): Promise<boolean> {
    for (let waited = 0; waited < milliseconds && !this.isStopped; waited += READ_MS) {
      const lock = await look();
      if (lock === 'locked') return true;
      for (const member of [...this.members]) member.searching(lock);
      await this.#rest(READ_MS);
    }
    return false;
  }

  async #read(demux: Demux): Promise<void> {
    const aligner = new Aligner();
    if (!this.isStopped) this.#state = 'established';
    let last = monotonicNow();
    for (let silence = 0; silence < RETUNE_MS && !this.isStopped; ) {
      const read = await demux.read();
      const hasOverflowed = read === 'overflow';
      if (hasOverflowed) this.setup.onOverflow();
      const bytes = hasOverflowed ? NO_BYTES : read;
      const packets = aligner.push(bytes);
      this.#deliver(packets, hasOverflowed);
      const now = monotonicNow();
      silence += Math.min(LONGEST_STEP_MS, (now - last) / 1000);
      last = now;
      if (packets.length > 0) [silence, this.#isFlowing] = [0, true];
      else if (silence >= LOSS_MS) this.#noteLoss();
      if (bytes.length < READ_BYTES) await this.#rest(READ_MS);
    }
  }

  /** Tells the members of a loss now, and not with the next packets, which may never come. */
  #noteLoss(): void {
    if (this.#isFlowing) this.#deliver(NO_BYTES, true);
    this.#isFlowing = false;
  }

  #deliver(packets: Buffer, isAfterLoss: boolean): void {
    const chunk = { packets, time: monotonicNow(), isAfterLoss };
    for (const member of [...this.members]) member.receive(chunk);
  }

  /** It does not keep the process alive: whoever waits for its packets does. */
  async #rest(milliseconds: number): Promise<void> {
    await sleep(milliseconds, undefined, { ref: false, signal: this.#pause.signal }).catch(() => {});
  }
}
