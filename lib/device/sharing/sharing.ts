import { DEFAULT_FRAMES } from '../../drivers/driver.js';
import { type CaptureHost, type Member, SharedCapture } from './shared-capture.js';

/** Starts a shared capture for a device's first consumer, and ends it after the last. */
export class Sharing {
  #capture: SharedCapture | undefined;
  #ending: Promise<void> | undefined;

  constructor(readonly host: CaptureHost) {}

  get isIdle(): boolean {
    return !this.#ending && (this.#capture?.isOver ?? true);
  }

  /** The buffers of a ring; the usual number while the device cannot say. */
  ringSize(): Promise<number> {
    const { engine, recovery, getSlots } = this.host;
    return engine.lifetime.run(getSlots).catch((error: unknown) => {
      if (recovery?.waitsOut(error)) return DEFAULT_FRAMES;
      throw error;
    });
  }

  /** `from` is the capture that the member has outlasted. */
  join(member: Member, from?: SharedCapture): SharedCapture {
    this.host.engine.lifetime.expectOpen();
    if (!this.#capture || this.#capture.isOver)
      this.#capture = new SharedCapture(this.host, this.#ending, from);
    this.#capture.add(member);
    return this.#capture;
  }

  async leave(capture: SharedCapture, member: Member): Promise<void> {
    capture.members.delete(member);
    if (capture.members.size > 0) return;
    const ending = capture.end();
    this.#ending = ending;
    await ending;
    if (this.#ending === ending) this.#ending = undefined;
  }
}
