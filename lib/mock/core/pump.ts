import type { Errno, Pump, PumpListener, PumpPlan } from '../../kernel/kernel.js';
import { lendCopy } from '../../kernel/loan.js';
import type { Board } from './board.js';
import { copyOf } from './mapping.js';

/** SIGURG on the BSDs. No signal is really sent. */
const FRAME_SIGNAL = 16;

/** Copies at the signal and reports in a later turn, as the addon's thread does. */
export class MockPump implements Pump {
  readonly signal = FRAME_SIGNAL;
  readonly #slots: (Buffer | undefined)[];
  #stopped = false;

  constructor(
    private readonly board: Board,
    private readonly plan: PumpPlan,
    private readonly listener: PumpListener,
    private readonly readCounter: () => number | Errno,
  ) {
    this.#slots = new Array(plan.slots).fill(undefined);
    board.signalHandlers.set(this.#onSignal, this.signal);
  }

  slot(slot: number): ReturnType<Pump['slot']> {
    const bytes = this.#slots[slot] as Buffer;
    return { length: bytes.length, lend: () => lendCopy(copyOf(bytes)), peek: () => bytes };
  }

  free(slot: number): void {
    this.#slots[slot] = undefined;
  }

  renew(slot: number): void {
    this.free(slot);
  }

  stop(): void {
    this.#stopped = true;
    this.board.signalHandlers.delete(this.#onSignal);
  }

  readonly #onSignal = (timestamp: number): void => {
    const count = this.readCounter();
    const slot = this.#slots.indexOf(undefined);
    const bytes = this.plan.planes.reduce((sum, length) => sum + length, 0);
    if (slot >= 0) this.#slots[slot] = this.plan.source?.copy(0, bytes);
    else if (this.plan.slots > 0) return;
    this.board.defer(() => {
      if (this.#stopped) return;
      if (typeof count === 'string') this.listener.fail(count);
      else this.listener.frame(slot < 0 ? undefined : slot, count, timestamp);
    });
  };
}
