import { CaptureError } from '../../base/errors.js';
import type { Pump, PumpListener, PumpPlan } from '../kernel.js';
import { NativeMapping } from './mapping.js';
import { type Descriptor, errnoName, type Handle, sys } from './sys.js';

export class NativePump implements Pump {
  readonly signal = sys().frameSignal;
  readonly #slots: NativeMapping[];
  #pump: Handle<'pump'> | undefined;

  constructor(descriptor: Descriptor, plan: PumpPlan, listener: PumpListener) {
    const bytes = plan.planes.reduce((sum, length) => sum + length, 0);
    this.#slots = Array.from({ length: plan.slots }, () => allocate(bytes));
    const source = ((plan.source as NativeMapping | undefined) ?? allocate(1)).region;
    const slots = this.#slots.map((slot) => slot.region);
    this.#pump = sys().startPump({ ...plan, descriptor, source, slots }, (slot, count, timestamp) => {
      // Reports that were on their way when the pump stopped still arrive.
      if (!this.#pump) return;
      if (count < 0) listener.fail(errnoName(count));
      else listener.frame(slot < 0 ? undefined : slot, count, timestamp);
    });
  }

  slot(slot: number): NativeMapping {
    return this.#slots[slot] as NativeMapping;
  }

  free(slot: number): void {
    if (this.#pump) sys().freeSlot(this.#pump, slot);
  }

  renew(slot: number): void {
    if (!this.#pump) return;
    const old = this.#slots[slot] as NativeMapping;
    const fresh = allocate(old.length);
    sys().freeSlot(this.#pump, slot, fresh.region);
    this.#slots[slot] = fresh;
    old.retire();
  }

  stop(): void {
    if (!this.#pump) return;
    sys().dispose(this.#pump);
    this.#pump = undefined;
    for (const slot of this.#slots) slot.retire();
  }
}

function allocate(bytes: number): NativeMapping {
  const region = sys().allocate(bytes);
  if (typeof region !== 'number') return new NativeMapping(region, bytes, true);
  throw new CaptureError('ERR_IO', 'There is no memory for the frames. Ask for fewer or smaller ones.', {
    syscall: 'mmap',
    errno: errnoName(region),
  });
}
