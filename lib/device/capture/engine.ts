import { CaptureError } from '../../base/errors.js';
import { ignore, Serial } from '../../base/serial.js';
import type { CaptureRequest, SourceDriver } from '../../drivers/driver.js';
import type { Lifetime } from '../lifetime.js';
import { Tally } from './counts.js';
import type { Overrides } from './overrides.js';
import { type Consumer, Session } from './session.js';

/** Lets one capture at a time run on a driver, and keeps changes of set-up out of its way. */
export class Engine {
  readonly tally = new Tally();
  overrides: Overrides = {};
  /** Runs before each start. What it gives runs once frames flow. */
  beforeStart: (() => Promise<(() => Promise<void>) | undefined>) | undefined;
  readonly #stills = new Serial();
  /** The stills, and the starts of shared captures, that have been asked for and are not done. */
  pendingStills = 0;
  #session: Session | undefined;

  constructor(
    private readonly getDriver: () => SourceDriver,
    readonly lifetime: Lifetime,
  ) {
    lifetime.onClose({
      cancel: (reason) => void this.#session?.evict(reason),
      finish: async () => {
        await this.#session?.stop();
        await this.driver.close();
      },
    });
  }

  /** A device that is opened again has another. */
  get driver(): SourceDriver {
    return this.getDriver();
  }

  /** Stills wait for one another, where a second stream is refused. */
  async takeStill<T>(take: () => Promise<T>): Promise<T> {
    this.pendingStills++;
    try {
      return await this.#stills.run(take);
    } finally {
      this.pendingStills--;
    }
  }

  /** Runs a change that no capture can survive. `what` completes "Cannot ...". */
  reconfigure<T>(what: string, change: () => Promise<T>): Promise<T> {
    // A still that was asked for earlier may not have started yet, and must not be overtaken.
    return this.lifetime.change(this.#whenFree(what, change, this.pendingStills > 0));
  }

  /** Runs the replacement of the driver, once nothing is left that uses the old one. */
  replaceDriver(replace: () => Promise<void>): Promise<void> {
    return this.lifetime.runEvenIfAbsent(this.#whenFree('open the device again', replace));
  }

  #whenFree<T>(what: string, change: () => Promise<T>, isTaken = false): () => Promise<T> {
    return async () => {
      const { path } = this.lifetime;
      if (isTaken || this.#session?.running) {
        const message = `Cannot ${what} while ${path} is capturing. Stop that capture first.`;
        throw new CaptureError('ERR_DEVICE_BUSY', message, { path });
      }
      const message = `The capture on ${path} had ended, and its frames have made way for another use.`;
      await this.#session?.evict(new CaptureError('ERR_FRAME_RELEASED', message, { path }));
      this.#session = undefined;
      return change();
    };
  }

  /** `adopt` gets the session before its first frame can come. */
  begin(
    plan: () => Promise<CaptureRequest>,
    consumer: Consumer,
    adopt: (session: Session) => void,
  ): Promise<void> {
    const start = async (): Promise<void> => {
      this.lifetime.expectOwnInput('start a capture');
      const afterStart = await this.beforeStart?.();
      const source = await this.driver.prepare(await plan());
      const session = new Session(source, this.tally, consumer, this.overrides, this.driver);
      if (afterStart)
        session.onFlow = () => session.running && void this.lifetime.run(afterStart).catch(ignore);
      try {
        adopt(session);
        await source.start(session);
        this.lifetime.expectOpen();
      } catch (error) {
        await session.stop();
        throw error;
      }
      this.#session = session;
    };
    return this.lifetime.run(this.#whenFree('start a capture', start));
  }
}
