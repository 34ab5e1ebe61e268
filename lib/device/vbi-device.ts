import { CaptureError } from '../base/errors.js';
import { expectOneOf, expectOptions } from '../base/expect.js';
import { Slicer } from '../broadcast/slicer/slicer.js';
import { BktrVbi } from '../drivers/bktr/vbi.js';
import { DeviceNode } from '../drivers/node.js';
import { kindOfNode, siblingPath } from '../drivers/node-names.js';
import { V4l2Vbi } from '../drivers/v4l2/vbi.js';
import type { LineReader, SlicedLine, VbiDriver, VbiSampling } from '../drivers/vbi.js';
import type { FrameIterator } from '../pipeline/feed.js';
import type { Plane } from '../pixel/frame.js';
import type { FrameCounts } from './capture/counts.js';
import { Ring } from './capture/ring.js';
import { RING_KEYS, type RingOptions, ringSettings } from './capture/ring-options.js';
import { Panel } from './controls/panel.js';
import { infoOf, type Target } from './discovery/locate.js';
import { InputDevice } from './input-device.js';
import { Lifetime } from './lifetime.js';
import { Tuner } from './tuner/tuner.js';

/** Half a second. The frames are small, and a lost one spoils a caption or a page. */
const SLOTS = 16;
const SOURCES = ['auto', 'raw', 'sliced'] as const;
const LINE_KEYS = ['source', ...RING_KEYS.filter((key) => key !== 'copy')] as const;

/** Options of `captureLines`. */
export interface LineOptions extends Omit<RingOptions, 'copy'> {
  /** `sliced` takes the card's own slicer, and `raw` ours. By default the card's, where it has one. */
  readonly source?: (typeof SOURCES)[number];
}

/** The data lines of one frame. They own their memory. */
export interface VbiLines {
  readonly sequence: number;
  /** Microseconds on the monotonic clock. */
  readonly timestamp: number;
  readonly lines: SlicedLine[];
}

/** @internal */
export async function attachVbi({ kernel, path }: Target, standalone: boolean): Promise<VbiDriver> {
  const kind = await kindOfNode(kernel, path);
  if (kind === 'v4l2') return (await DeviceNode.open(kernel, path)).adopt(V4l2Vbi.attach);
  if (kind === 'bktr-vbi')
    return (await DeviceNode.open(kernel, path, 'read')).adopt((node) => BktrVbi.attach(node, standalone));
  const advice = kind === 'meteor' ? 'A meteor card has none.' : `Open ${siblingPath(path, 'vbi')}.`;
  throw new CaptureError('ERR_NOT_A_CAPTURE_DEVICE', `${path} gives no VBI. ${advice}`, { path });
}

/** The lines above the picture, which carry captions, teletext and WSS. From {@link openVbi}. */
export class VbiDevice extends InputDevice {
  /** Undefined where the device has no tuner. */
  readonly tuner: Tuner | undefined;
  readonly #driver: VbiDriver;

  /** @internal */
  constructor(driver: VbiDriver, target: Target) {
    super(() => driver, infoOf(target, driver.info), new Lifetime(target.shownPath));
    this.#driver = driver;
    const { tuner, controls } = driver.accessories;
    this.tuner = tuner && new Tuner(() => tuner, new Panel(() => controls, this.info.path), this.lifetime);
  }

  /** How raw frames are sampled in the current norm. */
  getSampling(): Promise<VbiSampling> {
    return this.lifetime.run(() => this.#driver.getSampling());
  }

  /** What became of the frames since the device was opened. */
  getCounts(): Promise<FrameCounts> {
    return this.lifetime.run(async () => ({ ...this.engine.tally }));
  }

  /** Raw samples, as `gray` frames with a row for each line, through the same ring as video. */
  captureFrames(options?: RingOptions): FrameIterator {
    const settings = ringSettings(options);
    const getSlots = async (): Promise<number> => {
      await this.#driver.chooseRaw();
      return SLOTS;
    };
    return new Ring(this.engine, settings, getSlots);
  }

  /** The caption, teletext and WSS lines of each frame, the same whoever slices them. */
  captureLines(options?: LineOptions): FrameIterator<VbiLines> {
    const { source = 'auto', ...ringOptions } = expectOptions('options', options, LINE_KEYS);
    expectOneOf('source', source, SOURCES);
    let read: LineReader;
    const getSlots = async (): Promise<number> => {
      read = await this.#chooseReader(source);
      return SLOTS;
    };
    return new Ring(this.engine, ringSettings(ringOptions), getSlots, (frame) => {
      const { sequence, timestamp } = frame;
      return { sequence, timestamp, lines: read((frame.peek()[0] as Plane).data) };
    });
  }

  async #chooseReader(source: LineOptions['source']): Promise<LineReader> {
    const sliced = source === 'raw' ? undefined : await this.#driver.chooseSliced();
    if (sliced) return sliced;
    const { path } = this.info;
    if (source === 'sliced')
      throw new CaptureError('ERR_UNSUPPORTED', `${path} slices no lines itself. Leave out source.`, {
        path,
      });
    const slicer = new Slicer(await this.#driver.chooseRaw());
    return (data) => slicer.slice(data);
  }
}
