import type { CaptureError } from '../../base/errors.js';
import type { Driver } from '../../drivers/driver.js';

const PARTS = ['inputs', 'accessories', 'timings', 'crop', 'controls', 'tuner', 'audio'];

/** Holds the driver of a device that may go and come back. All who use `driver` follow it to the next. */
export class Relay {
  readonly driver: Driver;
  /** While it is set, every request fails with it. */
  #absence: CaptureError | undefined;

  constructor(private current: Driver) {
    this.driver = this.#follow(() => this.current);
  }

  /** Closes the dead node, so that the system can give its name to the device again. */
  async drop(reason: CaptureError): Promise<void> {
    this.#absence = reason;
    await this.current.close();
  }

  adopt(driver: Driver): void {
    this.current = driver;
    this.#absence = undefined;
  }

  #follow<Part extends object>(part: () => Part): Part {
    return new Proxy({} as Part, {
      get: (_, key) => {
        const value = Reflect.get(part(), key);
        if (value && PARTS.includes(key as string))
          return this.#follow(() => Reflect.get(part(), key) as object);
        if (typeof value !== 'function') return value;
        return this.#absence && key !== 'close' && key !== 'now'
          ? () => Promise.reject(this.#absence)
          : value.bind(part());
      },
    });
  }
}
