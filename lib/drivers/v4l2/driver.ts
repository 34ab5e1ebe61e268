import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Advice } from '../../base/cures.js';
import type { PixelFormat } from '../../pixel/formats.js';
import { canonicalFormat } from '../../pixel/fourcc.js';
import type { Accessories } from '../accessories.js';
import { type CaptureRequest, DEFAULT_FRAMES, type Driver, type FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { copiesFrames } from '../quirks.js';
import {
  type CardErrors,
  type DriverInfo,
  type FormatInfo,
  frameRateOf,
  type Geometry,
  has525Lines,
  type RateInfo,
  type SizeInfo,
} from '../types.js';
import { v4l2Accessories } from './accessories.js';
import { probeBuffers } from './buffer-queue.js';
import {
  type Capabilities,
  capturesVideo,
  captureTypeOf,
  describe,
  explainNoCapture,
  queryCapabilities,
  wrongNode,
} from './capabilities.js';
import { CaptureFormat } from './capture-format.js';
import { ClaimedSource } from './claimed-source.js';
import { V4l2Crop } from './crop.js';
import { DigitalSource } from './digital-source.js';
import { expectProducer } from './loopback.js';
import { getFps, listRates } from './modes.js';
import { alternates, geometryOf, isWovenHere } from './picture-format.js';
import { prepareSource } from './source.js';
import { V4l2Timings } from './timings.js';
import { VideoInputs } from './video-inputs.js';
import { WovenSource } from './woven-source.js';

export class V4l2Driver implements Driver {
  readonly info: DriverInfo;
  readonly inputs: VideoInputs;
  readonly timings: V4l2Timings;
  readonly crop: V4l2Crop;
  readonly #picture: CaptureFormat;
  silenceHint: Advice | undefined;
  #frames = DEFAULT_FRAMES;

  private constructor(
    private readonly node: DeviceNode,
    capabilities: Capabilities,
    private readonly streams: boolean,
    readonly accessories: Accessories,
  ) {
    this.info = describe(node, capabilities, streams);
    this.#picture = new CaptureFormat(node, captureTypeOf(capabilities));
    this.timings = new V4l2Timings(node);
    this.crop = new V4l2Crop(node, this.#picture);
    this.inputs = new VideoInputs(node, this.#picture, this.crop, this.timings);
  }

  static async attach(node: DeviceNode, io?: 'mmap' | 'read'): Promise<V4l2Driver> {
    const capabilities = await queryCapabilities(node);
    if (!capturesVideo(capabilities)) throw wrongNode(node, await explainNoCapture(node, capabilities));
    // libcamera's open succeeds where it could not take the camera, and then a new format would crash it.
    if (
      node.quirks.layer === 'libcamera' &&
      !(await node.ask(VIDIOC.ENUM_FMT, { type: captureTypeOf(capabilities) }))
    )
      throw node.error(
        'EBUSY',
        'open',
        'another program has this camera. Stop that, and start this one again.',
      );
    const streams = io ? io === 'mmap' : capabilities.has(V4L2.CAP_STREAMING);
    if (!capabilities.has(streams ? V4L2.CAP_STREAMING : V4L2.CAP_READWRITE)) {
      throw node.unsupported(`cannot capture by ${streams ? 'mmap' : 'read'}().`);
    }
    return new V4l2Driver(node, capabilities, streams, await v4l2Accessories(node, capabilities));
  }

  get v4l2Node(): DeviceNode {
    return this.node;
  }

  get damageHint(): Advice | undefined {
    return this.node.quirks.blanking;
  }

  get hidesRates(): boolean {
    return this.node.quirks.ratesAreBogus === true;
  }

  now(): number {
    return this.node.kernel.now();
  }

  async listFormats(): Promise<FormatInfo[]> {
    await expectProducer(this.node);
    return this.#picture.list();
  }

  async listSizes(format: PixelFormat): Promise<SizeInfo[]> {
    const sizes = await this.#picture.listSizes(await this.#picture.fourccOf(format));
    if (sizes.length > 0) return sizes;
    // TV cards often list nothing, but do adjust a size to their limits.
    const least = await this.tryGeometry({ oformat: format, columns: 1, rows: 1 });
    const most = await this.tryGeometry({ oformat: format, columns: 16384, rows: 16384 });
    const { columns, rows } = least.columns === 1 ? await this.getGeometry() : least;
    if (least.columns === 1 || (most.columns === columns && most.rows === rows))
      return [{ type: 'discrete', columns, rows }];
    return [
      {
        type: 'stepwise',
        columns: { min: columns, max: most.columns, step: 1 },
        rows: { min: rows, max: most.rows, step: 1 },
      },
    ];
  }

  async listRates(format: PixelFormat, columns: number, rows: number): Promise<RateInfo[]> {
    const rates = await listRates(this.node, await this.#picture.fourccOf(format), columns, rows);
    if (rates.length > 0) return rates;
    // TV cards and HDMI receivers list none, and run at their source's.
    let fps = await this.#sourceFps();
    if (this.node.quirks.ratesAreBogus) {
      const now = await this.getGeometry();
      const isInUse = now.oformat === canonicalFormat(format) && now.columns === columns && now.rows === rows;
      if (isInUse) fps = await this.getFps();
    }
    return fps ? [{ type: 'discrete', fps }] : [];
  }

  async getGeometry(): Promise<Geometry> {
    return geometryOf(await this.#picture.get(), this.#frames);
  }

  async tryGeometry(changes: Partial<Geometry>): Promise<Geometry> {
    return geometryOf(
      await this.#picture.try(await this.#picture.changed(changes)),
      changes.frames ?? this.#frames,
    );
  }

  async setGeometry(changes: Partial<Geometry>): Promise<Geometry> {
    const picture = await this.#picture.set(await this.#picture.changed(changes));
    if (changes.frames !== undefined) {
      // Copies need none of the driver's buffers.
      const granted =
        this.streams && !copiesFrames(this.node.quirks)
          ? await probeBuffers(this.node, this.#picture.type, changes.frames)
          : Infinity;
      // A driver with a minimum grants more than was asked, and the extra ones stay with it.
      this.#frames = Math.min(changes.frames, granted) || 1;
    }
    return geometryOf(picture, this.#frames);
  }

  async getFps(): Promise<number | undefined> {
    return (await getFps(this.node, this.#picture.type)) ?? this.#sourceFps();
  }

  setFps(fps: number): Promise<void> {
    return this.#picture.setFps(fps);
  }

  async getPixelAspect(): Promise<number> {
    const norm = await this.inputs.getNorm();
    if (!norm) return 1;
    const { columns, rows } = await this.getGeometry();
    return this.crop.pixelAspect(norm, columns, rows);
  }

  async getCardErrors(): Promise<CardErrors> {
    return { fifoErrors: 0, dmaErrors: 0 };
  }

  prepare(request: CaptureRequest): Promise<FrameSource> {
    return ClaimedSource.prepare(this.node, () => this.#prepare(request));
  }

  close(): Promise<void> {
    return this.node.close();
  }

  async #prepare({ mode, slots, hiwat }: CaptureRequest): Promise<FrameSource> {
    const { node, streams } = this;
    await node.restore();
    await expectProducer(node);
    await this.timings.catchUp();
    const norm = await this.inputs.getNorm();
    const picture = await this.#picture.settle(norm);
    if (alternates(picture) && !streams)
      throw node.unsupported('gives single fields, and read() cannot tell which is which. Capture by mmap.');
    const fps = await this.getFps();
    const payload = {
      ...(await this.#picture.payloadOf(picture, norm)),
      fps: fps && alternates(picture) ? 2 * fps : fps,
    };
    const isDigital = (await this.timings.get()) !== undefined;
    this.silenceHint = isDigital ? await this.timings.explainSilence() : undefined;
    this.silenceHint ??= node.quirks.silenceHint;

    let source = await prepareSource(node, { type: this.#picture.type, streams, slots, hiwat, payload });
    if (isWovenHere(picture)) source = new WovenSource(source, norm && has525Lines(norm) ? 'bottom' : 'top');
    if (mode === 'ring') this.#frames = Math.min(this.#frames, source.slots);
    return isDigital ? new DigitalSource(source, node, this.timings) : source;
  }

  async #sourceFps(): Promise<number | undefined> {
    const fps = (await this.timings.get())?.fps;
    if (fps) return fps;
    const norm = await this.inputs.getNorm();
    return norm && frameRateOf(norm);
  }
}
