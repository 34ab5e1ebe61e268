import { monotonicNow } from '../../base/clock.js';

export type Tick = (timestamp: number) => void;

/** After a long block only this many of the missed frames are played out. */
const MAX_CATCH_UP = 1000;

/** A card's frame clock. It runs in real time while anything listens, or moves only by `step`. */
export class Clock {
  readonly #listeners = new Set<Tick>();
  #timer: NodeJS.Timeout | undefined;
  #time = 0;
  fps = 30;
  stalled = false;
  /** A stall that ends when the stream is stopped. */
  hung = false;

  constructor(readonly stepped: boolean) {}

  get running(): boolean {
    return this.#listeners.size > 0;
  }

  now(): number {
    return this.stepped ? Math.round(this.#time) : monotonicNow();
  }

  listen(tick: Tick): void {
    this.#listeners.add(tick);
    if (this.stepped || this.#timer) return;
    this.#time = monotonicNow();
    this.#schedule();
  }

  forget(tick: Tick): void {
    if (this.#listeners.delete(tick)) this.hung = false;
    if (this.running) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  step(): void {
    this.#time += 1e6 / this.fps;
    if (this.stalled || this.hung) return;
    for (const tick of [...this.#listeners]) tick(Math.round(this.#time));
  }

  #schedule(): void {
    const delay = (this.#time + 1e6 / this.fps - monotonicNow()) / 1000;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#catchUp(), Math.max(1, Math.ceil(delay))).unref();
  }

  // A real card goes on while the event loop is blocked, so the frames missed all fall due now.
  #catchUp(): void {
    const now = monotonicNow();
    this.#time = Math.max(this.#time, now - (MAX_CATCH_UP * 1e6) / this.fps);
    while (this.running && this.#time + 1e6 / this.fps <= now) this.step();
    if (this.running) this.#schedule();
  }
}
