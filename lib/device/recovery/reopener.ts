import { CaptureError, hasCode } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { Driver } from '../../drivers/driver.js';
import type { Engine } from '../capture/engine.js';
import type { Configurable } from '../settings/configurable.js';
import type { Settings } from '../settings/format.js';
import { readSettings, writeSettings } from '../settings/settings.js';

/** Where a device keeps its driver, so that all its parts follow it to the next. */
export interface DriverSlot {
  driver: Driver;
  readonly io: 'mmap' | 'read' | undefined;
}

interface Saved {
  readonly settings: Settings;
  readonly frames: number;
}

/** A device that has come back changed may refuse a setting for good, and a picture with one amiss is better than none. */
function unlessRefused(error: unknown): void {
  if (error instanceof CaptureError && !hasCode(error, 'ERR_UNSUPPORTED', 'ERR_CONTROL_BLOCKED')) throw error;
}

/** Opens a device's node anew, and gives it the settings that it had. */
export class Reopener {
  /** What is to be done: `reopen` the same node, or `find` the device by its id. */
  #task: { readonly type: 'reopen' | 'find'; readonly cause: CaptureError } | undefined;
  /** From the closing of the old node until the new one has its settings. */
  #lacksSettings = false;
  #saved: Saved | undefined;

  constructor(
    private readonly device: Configurable,
    private readonly engine: Engine,
    private readonly slot: DriverSlot,
  ) {
    engine.lifetime.afterChange = () => this.#remember().catch(ignore);
  }

  plan(type: 'reopen' | 'find', cause: CaptureError): void {
    if (this.#task?.type !== 'find') this.#task = { type, cause };
  }

  async carryOut(): Promise<void> {
    const task = this.#task;
    if (task) await this.engine.replaceDriver(() => this.#open(task.type, task.cause));
    this.#task = undefined;
    if (this.#lacksSettings && this.#saved) await this.#restore(this.#saved);
    this.#lacksSettings = false;
  }

  async #remember(): Promise<void> {
    if (this.#lacksSettings) return;
    const settings = await readSettings(this.device);
    // This fails if the device went meanwhile, and then the settings may have gaps.
    const { frames } = await this.device.getGeometry();
    if (!this.#lacksSettings) this.#saved = { settings, frames };
  }

  async #open(how: 'reopen' | 'find', cause: CaptureError): Promise<void> {
    const { device, slot } = this;
    const { lifetime } = this.engine;
    const old = device.info;
    const { path } = old;
    lifetime.absence ??= hasCode(cause, 'ERR_DISCONNECTED')
      ? cause
      : new CaptureError('ERR_DISCONNECTED', `${path} has failed, and does not open again yet.`, {
          path,
          cause,
        });
    this.#lacksSettings = true;
    // First, so that the system can give the node's name to the device again.
    await slot.driver.close();
    const [{ attachDriver }, { infoOf, locate }] = await Promise.all([
      import('../../drivers/attach.js'),
      import('../discovery/locate.js'),
    ]);
    const target = await locate(how === 'find' ? { id: old.id } : path, 'video');
    const driver = await attachDriver(target.kernel, target.path, slot.io);
    const info = infoOf(target, driver.info);
    // Neither a path, nor an id that names a port, says what is plugged in there now.
    const isMoved = how === 'reopen' && info.busInfo !== old.busInfo;
    if (isMoved || info.card !== old.card || info.driver !== old.driver || info.serial !== old.serial) {
      await driver.close();
      throw new CaptureError('ERR_DEVICE_NOT_FOUND', `Another device has taken the place of ${old.id}.`);
    }
    slot.driver = driver;
    await lifetime.noteReopened();
    Object.assign(device, { info: Object.freeze({ ...info, id: old.id }) });
  }

  async #restore({ settings: { controls, ...rest }, frames }: Saved): Promise<void> {
    const { device } = this;
    await writeSettings(device, rest).catch(async (error: unknown) => {
      unlessRefused(error);
      // They were read in the order in which they must be written.
      for (const [key, value] of Object.entries(rest))
        await writeSettings(device, { [key]: value }).catch(unlessRefused);
    });
    if ((await device.getGeometry()).frames !== frames)
      await device.setGeometry({ frames }).catch(unlessRefused);
    await writeSettings(device, { controls }).catch(async () => {
      for (const [name, value] of Object.entries(controls ?? {}))
        await writeSettings(device, { controls: { [name]: value } }).catch(ignore);
    });
  }
}
