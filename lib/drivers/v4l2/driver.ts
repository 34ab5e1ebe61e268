import { V4L2 } from '../../abi/v4l2/constants.js';
import type { PixelFormat } from '../../pixel/formats.js';
import { layoutBytes } from '../../pixel/layout.js';
import type { Accessories } from '../accessories.js';
import { type CaptureRequest, DEFAULT_FRAMES, type Driver, type FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import {
  type CardErrors,
  type DeviceInfo,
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
  describe,
  explainNoCapture,
  queryCapabilities,
  wrongNode,
} from './capabilities.js';
import { V4l2Crop } from './crop.js';
import { V4l2Inputs } from './inputs.js';
import { getFps, listRates, listSizes, setFps } from './modes.js';
import { fieldNames, geometryOf, layoutOf, PictureFormat } from './picture-format.js';
import { prepareSource } from './source.js';
import { V4l2Timings } from './timings.js';

export class V4l2Driver implements Driver {
  readonly info: DeviceInfo;
  readonly inputs: V4l2Inputs;
  readonly timings: V4l2Timings;
  readonly crop: V4l2Crop;
  readonly #picture: PictureFormat;
  #frames = DEFAULT_FRAMES;

  private constructor(
    private readonly node: DeviceNode,
    capabilities: Capabilities,
    private readonly streams: boolean,
    readonly accessories: Accessories,
  ) {
    this.info = describe(node, capabilities, streams);
    this.inputs = new V4l2Inputs(node);
    this.timings = new V4l2Timings(node);
    this.crop = new V4l2Crop(node);
    const isSingle = capabilities.has(V4L2.CAP_VIDEO_CAPTURE);
    this.#picture = new PictureFormat(
      node,
      isSingle ? V4L2.BUF_TYPE_VIDEO_CAPTURE : V4L2.BUF_TYPE_VIDEO_CAPTURE_MPLANE,
    );
  }

  static async attach(node: DeviceNode, io?: 'mmap' | 'read'): Promise<V4l2Driver> {
    const capabilities = await queryCapabilities(node);
    if (!capturesVideo(capabilities)) throw wrongNode(node, await explainNoCapture(node, capabilities));
    const streams = io ? io === 'mmap' : capabilities.has(V4L2.CAP_STREAMING);
    if (!capabilities.has(streams ? V4L2.CAP_STREAMING : V4L2.CAP_READWRITE)) {
      throw node.unsupported(`cannot capture by ${streams ? 'mmap' : 'read'}().`);
    }
    return new V4l2Driver(node, capabilities, streams, await v4l2Accessories(node, capabilities));
  }

  now(): number {
    return this.node.kernel.now();
  }

  listFormats(): Promise<FormatInfo[]> {
    return this.#picture.list();
  }

  async listSizes(format: PixelFormat): Promise<SizeInfo[]> {
    const sizes = await listSizes(this.node, await this.#picture.fourccOf(format));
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
    return listRates(this.node, await this.#picture.fourccOf(format), columns, rows);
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
      const granted = this.streams
        ? await probeBuffers(this.node, this.#picture.type, changes.frames)
        : Infinity;
      // A driver with a minimum grants more than was asked, and the extra ones stay with it.
      this.#frames = Math.min(changes.frames, granted) || 1;
    }
    return geometryOf(picture, this.#frames);
  }

  async getFps(): Promise<number | undefined> {
    const fps = (await getFps(this.node, this.#picture.type)) ?? (await this.timings.get())?.fps;
    if (fps) return fps;
    const norm = await this.inputs.getNorm();
    return norm && frameRateOf(norm);
  }

  setFps(fps: number): Promise<void> {
    return setFps(this.node, this.#picture.type, fps);
  }

  async getPixelAspect(): Promise<number> {
    if (!(await this.inputs.getNorm())) return 1;
    const { width, height } = await this.#picture.get();
    return this.crop.pixelAspect(width, height);
  }

  async getCardErrors(): Promise<CardErrors> {
    return { fifoErrors: 0, dmaErrors: 0 };
  }

  async prepare({ mode, slots }: CaptureRequest): Promise<FrameSource> {
    const picture = await this.#picture.get();
    const norm = await this.inputs.getNorm();
    const names = fieldNames(norm !== undefined && has525Lines(norm));
    const layout = layoutOf(picture);
    const source = await prepareSource(this.node, {
      type: this.#picture.type,
      streams: this.streams,
      slots,
      payload: {
        layout,
        maxBytes: Math.max(picture.blocks[0]?.sizeimage ?? 0, layoutBytes(layout.planes)),
        field: (value = picture.field) => names[value] ?? names[picture.field] ?? 'progressive',
      },
    });
    if (mode === 'ring') this.#frames = Math.min(this.#frames, source.slots);
    return source;
  }

  close(): Promise<void> {
    return this.node.close();
  }
}
