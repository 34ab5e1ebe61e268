import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { DeviceNode } from '../node.js';
import type { Output, OutputDriver, Playback } from '../output.js';
import { type DeviceInfo, type FormatInfo, frameRateOf, type Geometry, type Norm } from '../types.js';
import { BufferQueue, probeBuffers } from './buffer-queue.js';
import { type Capabilities, describe, queryCapabilities } from './capabilities.js';
import { V4l2Controls } from './controls.js';
import { getFps, setFps } from './modes.js';
import { getNorm, normsIn, setNorm } from './norms.js';
import { geometryOf, PictureFormat } from './picture-format.js';
import { V4l2Playback } from './playback.js';

/** Each buffer adds a frame of delay. */
const DEFAULT_FRAMES = 4;
const LOOPBACK_DRIVER = 'v4l2 loopback';

export class V4l2Output implements OutputDriver {
  readonly info: DeviceInfo;
  readonly controls: V4l2Controls;
  readonly #picture: PictureFormat;
  #frames = DEFAULT_FRAMES;

  private constructor(
    private readonly node: DeviceNode,
    capabilities: Capabilities,
  ) {
    this.info = describe(node, capabilities, false);
    this.controls = new V4l2Controls(node);
    const isSingle = capabilities.has(V4L2.CAP_VIDEO_OUTPUT);
    this.#picture = new PictureFormat(
      node,
      isSingle ? V4L2.BUF_TYPE_VIDEO_OUTPUT : V4L2.BUF_TYPE_VIDEO_OUTPUT_MPLANE,
    );
  }

  static async attach(node: DeviceNode): Promise<V4l2Output> {
    const capabilities = await queryCapabilities(node);
    if (!capabilities.has(V4L2.CAP_VIDEO_OUTPUT | V4L2.CAP_VIDEO_OUTPUT_MPLANE)) {
      throw node.unsupported(
        'is not a video output. A loopback device stops being one while another producer writes to it.',
      );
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

  async prepare(): Promise<Playback> {
    // A loopback device becomes a producer only when its format is set, even to what it was.
    const picture = await this.#picture.set(await this.#picture.get());
    const queue = await BufferQueue.allocate(this.node, this.#picture.type, this.#frames);
    this.#frames = Math.min(this.#frames, queue.buffers.length);
    return new V4l2Playback(this.node, queue, picture, this.info.driver === LOOPBACK_DRIVER);
  }

  close(): Promise<void> {
    return this.node.close();
  }
}
