import { CaptureError, hasCode } from '../../base/errors.js';
import { ignore, Serial } from '../../base/serial.js';
import { attachDriver } from '../../drivers/attach.js';
import type { Device } from '../device.js';
import { infoOf, locate } from '../discovery/locate.js';
import type { Lifetime } from '../lifetime.js';
import type { Settings } from '../settings/format.js';
import { readSettings, writeSettings } from '../settings/settings.js';
import type { Relay } from './relay.js';
import type { Recovery } from './shared-capture.js';

/** A device that was opened with `reconnect` has gone, or its source has; or it captures again. */
export type ConnectionChange =
  { readonly type: 'lost'; readonly error: CaptureError } | { readonly type: 'back' };

/** What a device says while it is not there, or not ready: udev may not have set its mode yet. */
const PASSING = [
  'ERR_DEVICE_NOT_FOUND',
  'ERR_PERMISSION',
  'ERR_DEVICE_BUSY',
  'ERR_NOT_A_CAPTURE_DEVICE',
  'ERR_NO_SIGNAL',
  'ERR_IO',
] as const;

/** Remembers a device's settings, and finds the device again by its id. */
export class Reconnection implements Recovery {
  readonly listeners = new Set<(change: ConnectionChange) => void>();
  readonly #turns = new Serial();
  #device!: Device;
  #saved: { readonly settings: Settings; readonly frames: number } | undefined;
  #isLost = false;
  /** Set from an unplug until the settings are back. */
  #unplug: CaptureError | undefined;
  #mustFollowSource = false;

  constructor(
    private readonly relay: Relay,
    private readonly lifetime: Lifetime,
    private readonly io: 'mmap' | 'read' | undefined,
  ) {}

  async serve(device: Device): Promise<void> {
    this.#device = device;
    this.lifetime.afterChange = () => this.#remember().catch(ignore);
    await this.lifetime.afterChange();
  }

  accepts(error: unknown): boolean {
    if (!hasCode(error, 'ERR_DISCONNECTED', 'ERR_SOURCE_CHANGED'))
      return this.#isLost && hasCode(error, ...PASSING);
    if (error.code === 'ERR_DISCONNECTED') this.#unplug ??= error;
    this.#mustFollowSource ||= error.cure === 'follow-source';
    if (!this.#isLost) this.#announce({ type: 'lost', error });
    return true;
  }

  attempt(): Promise<void> {
    return this.#turns.run(async () => {
      const unplug = this.#unplug;
      if (unplug) {
        await this.lifetime.run(() => this.#reopen(unplug));
        if (this.#saved) await this.#restore(this.#saved);
        this.#unplug = undefined;
      }
      if (this.#mustFollowSource) await this.#device.setTimings('auto');
      this.#mustFollowSource = false;
    });
  }

  async resumed(): Promise<boolean> {
    if (this.#isLost) this.#announce({ type: 'back' });
    return (await this.#device.getTimings().catch(ignore)) !== undefined;
  }

  async #remember(): Promise<void> {
    if (this.#unplug) return;
    const settings = await readSettings(this.#device);
    // This fails if the device went meanwhile, and then the settings may have gaps.
    const { frames } = await this.#device.getGeometry();
    if (!this.#unplug) this.#saved = { settings, frames };
  }

  async #reopen(unplug: CaptureError): Promise<void> {
    await this.relay.drop(unplug);
    const old = this.#device.info;
    const target = await locate({ id: old.id }, 'video');
    const driver = await attachDriver(target.kernel, target.path, this.io);
    const info = infoOf(target, driver.info);
    // An id that names a port says nothing of what is plugged in there now.
    if (info.card !== old.card || info.driver !== old.driver || info.serial !== old.serial) {
      await driver.close();
      throw new CaptureError('ERR_DEVICE_NOT_FOUND', `Another device has taken the place of ${old.id}.`);
    }
    this.relay.adopt(driver);
    Object.assign(this.#device, { info: Object.freeze({ ...info, id: old.id }) });
  }

  /** A picture with one control amiss is better than none. */
  async #restore({
    settings: { controls, ...rest },
    frames,
  }: {
    settings: Settings;
    frames: number;
  }): Promise<void> {
    const device = this.#device;
    await writeSettings(device, rest);
    if ((await device.getGeometry()).frames !== frames) await device.setGeometry({ frames });
    await writeSettings(device, { controls }).catch(async () => {
      for (const [name, value] of Object.entries(controls ?? {}))
        await writeSettings(device, { controls: { [name]: value } }).catch(ignore);
    });
  }

  #announce(change: ConnectionChange): void {
    this.#isLost = change.type === 'lost';
    // Apart from our own work, which a listener that throws must not disturb.
    for (const listener of this.listeners) void Promise.resolve(change).then(listener);
  }
}
