import type { AudioDriver, TunerDriver } from '../../drivers/accessories.js';
import { attachTuner, type OpenTuner } from '../../drivers/attach.js';
import type { DeviceInfo } from '../../drivers/types.js';
import { Controls } from '../controls/controls.js';
import { Panel } from '../controls/panel.js';
import { infoOf, type Target } from '../discovery/locate.js';
import { Lifetime } from '../lifetime.js';
import { Audio } from './audio.js';
import { Tuner } from './tuner.js';

/** A tuner that is open by itself, from {@link openTuner}. */
export class TunerDevice extends Tuner implements AsyncDisposable {
  readonly info: DeviceInfo;
  readonly audio: Audio;
  readonly controls: Controls;
  readonly #lifetime: Lifetime;

  /** @internal */
  constructor({ info, accessories, close }: OpenTuner, target: Target) {
    const path = target.shownPath;
    const lifetime = new Lifetime(path);
    const panel = new Panel(() => accessories.controls, path);
    super(() => accessories.tuner as TunerDriver, panel, lifetime);
    this.info = infoOf(target, info);
    this.audio = new Audio(() => accessories.audio as AudioDriver, panel, lifetime);
    this.controls = new Controls(panel, lifetime);
    this.#lifetime = lifetime;
    lifetime.onClose({ finish: close });
  }

  /** Itself, so that code written for a `Device` works here too. */
  get tuner(): Tuner {
    return this;
  }

  /** Frees the node. Calling it again does nothing. See `audio.mutesOnClose`. */
  close(): Promise<void> {
    return this.#lifetime.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** @internal */
export const attachTunerDevice = async (target: Target): Promise<TunerDevice> =>
  new TunerDevice(await attachTuner(target.kernel, target.path), target);
