import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { isWoven } from '../../pixel/field-order.js';
import type { Field } from '../../pixel/layout.js';
import type { DeviceNode } from '../node.js';
import type { Output, OutputDriver, Playback } from '../output.js';
import { type DriverInfo, type FormatInfo, frameRateOf, type Geometry, type Norm } from '../types.js';
import { BufferQueue, probeBuffers } from './buffer-queue.js';
import { type Capabilities, describe, queryCapabilities } from './capabilities.js';
import { V4l2Controls } from './controls.js';
import { isBeingWritten } from './loopback.js';
import { getFps, setFps } from './modes.js';
import { getNorm, normsIn, setNorm } from './norms.js';
import { geometryOf, type Picture, PictureFormat } from './picture-format.js';
import { FIELD_VALUES } from './picture-layout.js';
import { V4l2Playback } from './playback.js';

/** Each buffer adds a frame of delay. */
const DEFAULT_FRAMES = 4;

/** The nodes that this thread writes to. */
const producing = new Set<string>();

export class V4l2Output implements OutputDriver {
  readonly info: DriverInfo;
  readonly controls: V4l2Controls;
  readonly #picture: PictureFormat;
  #frames = DEFAULT_FRAMES;
  #hasPlayed = false;

  private constructor(
    private readonly node: DeviceNode,
    capabilities: Capabilities,
  ) {
    this.info = describe(node, capabilities, false);
    this.controls = new V4l2Controls(node);
    const isSingle =
      !capabilities.has(V4L2.CAP_VIDEO_OUTPUT_MPLANE) || capabilities.has(V4L2.CAP_VIDEO_OUTPUT);
    this.#picture = new PictureFormat(
      node,
      isSingle ? V4L2.BUF_TYPE_VIDEO_OUTPUT : V4L2.BUF_TYPE_VIDEO_OUTPUT_MPLANE,
    );
  }

  static async attach(node: DeviceNode): Promise<V4l2Output> {
    const capabilities = await queryCapabilities(node);
    if (!capabilities.has(V4L2.CAP_VIDEO_OUTPUT | V4L2.CAP_VIDEO_OUTPUT_MPLANE)) {
      if (!node.quirks.isLoopback) throw node.unsupported('is not a video output. Give a node that is one.');
      if (producing.has(node.path) || (await isBeingWritten(node)))
        throw node.unsupported('is not a video output while another producer writes to it. Stop that first.');
    }
    if (!capabilities.has(V4L2.CAP_STREAMING)) throw node.unsupported('cannot play by mmap().');
    return new V4l2Output(node, capabilities);
  }

  async listOutputs(): Promise<Output[]> {
    const outputs = await this.node.enumerate(VIDIOC.ENUMOUTPUT, (index) => ({ index }));
    return outputs.length > 0
      ? outputs.map(({ index, name }) => ({ index, name }))
      : [{ index: 0, name: 'Output' }];
  }

  async getOutput(): Promise<number> {
    return (await this.node.ask(VIDIOC.G_OUTPUT)) ?? 0;
  }

  async setOutput(index: number): Promise<void> {
    if (index !== (await this.getOutput())) await this.node.call(VIDIOC.S_OUTPUT, index);
  }

  async listNorms(): Promise<Norm[]> {
    return normsIn((await this.node.ask(VIDIOC.ENUMOUTPUT, { index: await this.getOutput() }))?.std);
  }

  getNorm(): Promise<Norm | undefined> {
    return getNorm(this.node);
  }

  setNorm(norm: Norm): Promise<void> {
    return setNorm(this.node, norm);
  }

  listFormats(): Promise<FormatInfo[]> {
    return this.#picture.list();
  }

  async getGeometry(): Promise<Geometry> {
    return geometryOf(await this.#picture.get(), this.#frames);
  }

  async tryGeometry(changes: Partial<Geometry>): Promise<Geometry> {
    const picture = await this.#picture.try(await this.#picture.changed(changes));
    return geometryOf(picture, Math.max(2, changes.frames ?? this.#frames));
  }

  async setGeometry(changes: Partial<Geometry>): Promise<Geometry> {
    const picture = await this.#picture.set(await this.#picture.changed(changes));
    if (changes.frames !== undefined) {
      const wanted = Math.max(2, changes.frames);
      this.#frames = Math.min(wanted, await probeBuffers(this.node, this.#picture.type, wanted)) || wanted;
    }
    return geometryOf(picture, this.#frames);
  }

  async getFps(): Promise<number | undefined> {
    const norm = await this.getNorm();
    return (await getFps(this.node, this.#picture.type)) ?? (norm && frameRateOf(norm));
  }

  // `v4l2_outputparm` has its interval where `v4l2_captureparm` has.
  setFps(fps: number): Promise<void> {
    return setFps(this.node, this.#picture.type, fps);
  }

  async prepare(field: Field | undefined): Promise<Playback> {
    // A loopback device becomes a producer only when its format is set, even to what it was.
    const picture = await this.#picture.set(await this.#withField(field));
    // v4l2loopback 0.15 stores a format only if its size or its code is new (pix_format_eq).
    if (this.node.quirks.isLoopback && (await this.#picture.get()).field !== picture.field) {
      await this.#picture.set({ ...picture, height: picture.height > 2 ? picture.height - 2 : 4 });
      await this.#picture.set(picture);
    }
    const queue = await BufferQueue.allocate(this.node, this.#picture.type, this.#frames);
    this.#frames = Math.min(this.#frames, queue.buffers.length);
    this.#hasPlayed = true;
    producing.add(this.node.path);
    return new V4l2Playback(this.node, queue, picture);
  }

  close(): Promise<void> {
    if (this.#hasPlayed) producing.delete(this.node.path);
    return this.node.close();
  }

  /** The current picture, with the nearest thing to `field` that the driver takes at that size. */
  async #withField(field: Field | undefined): Promise<Picture> {
    const current = await this.#picture.get();
    if (!field || geometryOf(current, 1).fields !== 'both') return current;
    for (const value of isWoven(field)
      ? [FIELD_VALUES[field], V4L2.FIELD_INTERLACED]
      : [FIELD_VALUES[field]]) {
      const offer = await this.#picture.try({ ...current, field: value });
      if (offer.field === value && offer.height === current.height) return offer;
    }
    return current;
  }
}
