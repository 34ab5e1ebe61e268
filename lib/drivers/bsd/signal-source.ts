import { METEOR_CAP_CONTINOUS, METEOR_CAP_STOP_CONT } from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import { ignore } from '../../base/serial.js';
import type { Pump } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { FrameSink, FrameSource } from '../driver.js';
import { LentMemory } from '../lent-memory.js';
import { startSignals, stopSignals } from './frame-signal.js';
import type { Setup } from './setup.js';

// Microseconds, by the 525-line timing, which is the tighter: the blanking and the picture of one field.
const BLANKING = 1400;
const FIELD_PICTURE = 15_200;

/** Continuous capture into the card's one buffer, from which a native thread copies each frame at its signal. */
export class SignalSource implements FrameSource {
  readonly layout: FrameLayout;
  #sink: FrameSink | undefined;
  #pump: Pump | undefined;
  #halting: Promise<void> | undefined;
  #firstNumber: number | undefined;

  constructor(
    private readonly setup: Setup,
    readonly slots: number,
    private readonly canStopSignals: boolean,
    /** Of so many of the card's frames, one is kept. The others get no number. */
    private readonly step: number,
  ) {
    this.layout = setup.layout;
  }

  async start(sink: FrameSink): Promise<void> {
    const { node, mapping, field } = this.setup;
    // With one field, the buffer rests while the other one passes.
    const quiet = field === 'top' || field === 'bottom' ? 2 * BLANKING + FIELD_PICTURE : BLANKING;
    const planes = this.layout.planes.map((plane) => plane.length);
    this.#pump = await startSignals(
      node,
      { source: mapping, planes, slots: this.slots, quiet, sweep: FIELD_PICTURE },
      {
        frame: (slot, count, timestamp) => this.#accept(slot, (count - 1) >>> 0, timestamp),
        fail: (error) => this.#sink?.fail(error),
      },
    );
    this.#sink = sink;
    await node.call(BSD.METEORCAPTUR, METEOR_CAP_CONTINOUS);
  }

  poll(): void {}

  halt(): void {
    this.#sink = undefined;
    this.#halting = this.#stopCard();
  }

  async free(): Promise<void> {
    await this.#halting;
    this.#pump?.stop();
    this.setup.mapping.retire();
  }

  async #stopCard(): Promise<void> {
    const { node } = this.setup;
    await node.call(BSD.METEORCAPTUR, METEOR_CAP_STOP_CONT).catch(ignore);
    if (this.canStopSignals) await stopSignals(node);
  }

  #accept(slot: number | undefined, number: number, timestamp: number): void {
    const pump = this.#pump as Pump;
    this.#firstNumber ??= number;
    const passed = (number - this.#firstNumber) >>> 0;
    if (passed % this.step !== 0) {
      if (slot !== undefined) pump.free(slot);
      return;
    }
    const sequence = (this.#firstNumber + passed / this.step) >>> 0;
    if (slot === undefined) {
      this.#sink?.lose(sequence);
      return;
    }
    const mapping = pump.slot(slot);
    const memory = new LentMemory([{ mapping, offset: 0, length: mapping.length }], (aliased) =>
      aliased ? pump.renew(slot) : pump.free(slot),
    );
    this.#sink?.deliver({ sequence, timestamp, field: this.setup.field }, memory);
  }
}
