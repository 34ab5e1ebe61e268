import { CaptureError } from '../../base/errors.js';
import type { Accessories, AudioDriver, TunerDriver } from '../../drivers/accessories.js';
import { bktrAccessories } from '../../drivers/bktr/accessories.js';
import { TunerNode } from '../../drivers/bktr/tuner-node.js';
import { bsdInfo } from '../../drivers/bsd/family.js';
import { DeviceNode } from '../../drivers/node.js';
import { kindOfNode, siblingPath } from '../../drivers/node-names.js';
import type { DeviceInfo, DriverInfo } from '../../drivers/types.js';
import { v4l2Accessories } from '../../drivers/v4l2/accessories.js';
import { describe, queryCapabilities } from '../../drivers/v4l2/capabilities.js';
import { Controls } from '../controls/controls.js';
import { Panel } from '../controls/panel.js';
import { Lifetime } from '../lifetime.js';
import { type DeviceId, infoOf, locate, type Target } from '../locate.js';
import { Audio } from './audio.js';
import { Tuner } from './tuner.js';

interface Opened {
  readonly info: DriverInfo;
  readonly accessories: Accessories;
  close(): Promise<void>;
}

/** A tuner that is open by itself, from {@link openTuner}. */
export class TunerDevice extends Tuner implements AsyncDisposable {
  readonly info: DeviceInfo;
  readonly audio: Audio;
  readonly controls: Controls;
  readonly #lifetime: Lifetime;

  /** @internal */
  constructor({ info, accessories, close }: Opened, target: Target) {
    const path = target.shownPath;
    const lifetime = new Lifetime(path);
    const panel = new Panel(accessories.controls, path);
    super(accessories.tuner as TunerDriver, panel, lifetime);
    this.info = infoOf(target, info);
    this.audio = new Audio(accessories.audio as AudioDriver, panel, lifetime);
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

const noTuner = (path: string): CaptureError =>
  new CaptureError('ERR_UNSUPPORTED', `${path} has no tuner. Give a TV card or a radio.`, { path });

async function openNode({ kernel, path }: Target): Promise<Opened> {
  const kind = await kindOfNode(kernel, path);
  if (kind === 'meteor') throw noTuner(path);
  if (kind === 'v4l2') {
    return (await DeviceNode.share(kernel, path)).adopt(async (node) => {
      const capabilities = await queryCapabilities(node);
      const accessories = await v4l2Accessories(node, capabilities);
      if (!accessories.tuner) throw noTuner(path);
      return { info: describe(node, capabilities, false), accessories, close: () => node.close() };
    });
  }
  // Never bktr's video node: opening that would reset the card, or be refused during a capture.
  const node = new TunerNode(kernel, siblingPath(path, 'tuner'));
  await node.open();
  return {
    info: bsdInfo('bktr', path),
    accessories: bktrAccessories(undefined, node),
    close: () => node.close(),
  };
}

/** Opens `/dev/tuner0`, `/dev/radio0`, `mock:radio`, or the tuner of a video node without touching its capture. */
export async function openTuner(path: string | DeviceId): Promise<TunerDevice> {
  const target = await locate(path, 'tuner');
  return new TunerDevice(await openNode(target), target);
}
