/** The rest of the card, as /dev/vbiN needs it: that node takes no ioctl, and gives data only during a capture. */
import { METEOR_CAP_CONTINOUS, METEOR_CAP_STOP_CONT } from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import { ignore } from '../../base/serial.js';
import type { Accessories } from '../accessories.js';
import { openForBestAccess } from '../bsd/family.js';
import { BsdInputSwitch } from '../bsd/inputs.js';
import type { InputDriver } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { siblingPath } from '../node-names.js';
import type { Norm } from '../types.js';
import { bktrAccessories } from './accessories.js';
import { BktrDriver, openCards } from './driver.js';
import { BKTR_INPUTS, BKTR_NORMS } from './family.js';
import { TunerNode } from './tuner-node.js';
import type { Carrier } from './vbi-source.js';

export interface VbiCard {
  readonly inputs: InputDriver;
  readonly accessories: Accessories;
  readonly carrier: Carrier;
  close(): Promise<void>;
}

/** Opens the video node, and runs a small capture there that nobody reads. */
export async function ownCard({ kernel, path }: DeviceNode): Promise<VbiCard> {
  const video = await openForBestAccess(kernel, siblingPath(path, 'bktr'));
  const driver = await video.adopt(BktrDriver.attach);
  const carrier: Carrier = {
    async start() {
      // More rows than one field has, so that both fields are captured.
      await driver.setGeometry({ columns: 320, rows: 480, oformat: 'rgb555le', fields: 'both' });
      await video.call(BSD.METEORCAPTUR, METEOR_CAP_CONTINOUS);
    },
    stop: () => video.call(BSD.METEORCAPTUR, METEOR_CAP_STOP_CONT).then(ignore, ignore),
  };
  return { inputs: driver.inputs, accessories: driver.accessories, carrier, close: () => driver.close() };
}

/** The norm cannot be asked for. It is that of a Device open on the card, or else what the program states. */
class StatedInputs extends BsdInputSwitch implements InputDriver {
  /** Opening the video node sets NTSC. */
  #stated: Norm = 'ntsc';

  constructor(
    private readonly node: DeviceNode,
    tuner: TunerNode,
    private readonly videoPath: string,
  ) {
    super(tuner, BKTR_INPUTS);
  }

  async listNorms(): Promise<Norm[]> {
    return [...BKTR_NORMS];
  }

  async getNorm(): Promise<Norm> {
    return openCards.get(this.videoPath)?.inputs.norm ?? this.#stated;
  }

  async setNorm(norm: Norm): Promise<void> {
    this.#stated = norm;
  }

  detectNorm(): Promise<never> {
    return this.getStatus();
  }

  async getStatus(): Promise<never> {
    throw this.node.unsupported(`cannot see the signal. Ask ${this.videoPath}.`, 'standalone-vbi');
  }
}

/** Leaves the video node to a Device, or to another program. */
export function sharedCard(node: DeviceNode): VbiCard {
  const videoPath = siblingPath(node.path, 'bktr');
  const tuner = new TunerNode(node.kernel, siblingPath(node.path, 'tuner'));
  const inputs = new StatedInputs(node, tuner, videoPath);
  const carrier: Carrier = {
    silenceHint: {
      problem: `VBI flows only while ${videoPath} captures in an RGB format. Start such a capture, or start it again if it began before this node was opened.`,
      cure: 'standalone-vbi',
    },
    norm: () => openCards.get(videoPath)?.inputs.norm,
    start: async () => {},
    stop: async () => {},
  };
  return {
    inputs,
    accessories: bktrAccessories(undefined, tuner, () => openCards.get(videoPath)?.inputs.norm),
    carrier,
    close: () => tuner.close(),
  };
}
