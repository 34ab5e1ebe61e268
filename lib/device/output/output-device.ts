import type { Writable } from 'node:stream';
import { CaptureError, hasCode } from '../../base/errors.js';
import { expectNumber, expectOneOf, expectOptions, expectSignal } from '../../base/expect.js';
import { DeviceNode } from '../../drivers/node.js';
import { kindOfNode } from '../../drivers/node-names.js';
import type { Output, OutputDriver } from '../../drivers/output.js';
import { type DeviceInfo, type FormatInfo, type Geometry, NORMS, type Norm } from '../../drivers/types.js';
import { V4l2Output } from '../../drivers/v4l2/output.js';
import { expectTimeout } from '../../pipeline/waiter.js';
import { expectBytes } from '../../pixel/checks.js';
import { Frame } from '../../pixel/frame.js';
import { Controls } from '../controls/controls.js';
import { Panel } from '../controls/panel.js';
import { infoOf, type Target } from '../discovery/locate.js';
import { Lifetime } from '../lifetime.js';
import { choose } from '../setup/choose.js';
import {
  expectExact,
  expectGeometry,
  type GeometryOptions,
  type GeometryRequest,
  type GrantedGeometry,
  negotiate,
} from '../setup/geometry.js';
import { applyFps, expectOfferedNorm } from '../setup/norm-and-rate.js';
import { Player } from './player.js';
import { OutputStream } from './write-stream.js';

/** Options of `write` and `createWriteStream`. */
export interface WriteOptions {
  /** Milliseconds to wait for a free buffer before `ERR_TIMEOUT`; 5000 by default. 0 waits for ever. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

function writeSettings(options: WriteOptions | undefined): { timeout: number; signal?: AbortSignal } {
  const { timeout, signal } = expectOptions('options', options, ['timeout', 'signal']);
  return { timeout: expectTimeout(timeout), signal: expectSignal(signal) };
}

/** @internal */
export async function attachOutput({ kernel, path }: Target): Promise<OutputDriver> {
  if ((await kindOfNode(kernel, path)) === 'v4l2')
    return (await DeviceNode.open(kernel, path)).adopt(V4l2Output.attach);
  throw new CaptureError('ERR_UNSUPPORTED', `${path} is not a video output. Give a V4L2 node.`, { path });
}

/** A video output or a virtual camera, from {@link openOutput}. A change of set-up first plays out what is queued. */
export class OutputDevice implements AsyncDisposable {
  readonly info: DeviceInfo;
  readonly controls: Controls;
  readonly #driver: OutputDriver;
  readonly #lifetime: Lifetime;
  readonly #player: Player;
  #hasGeometry = false;

  /** @internal */
  constructor(driver: OutputDriver, target: Target) {
    this.info = infoOf(target, driver.info);
    const { path } = this.info;
    this.#driver = driver;
    this.#lifetime = new Lifetime(path);
    this.#player = new Player(driver, this.#lifetime);
    this.controls = new Controls(new Panel(() => driver.controls, path), this.#lifetime);
  }

  /** The sockets that the device can switch between. */
  listOutputs(): Promise<Output[]> {
    return this.#lifetime.run(() => this.#driver.listOutputs());
  }

  /** The socket in use. */
  getOutput(): Promise<Output> {
    return this.#lifetime.run(async () =>
      choose('output', await this.#driver.getOutput(), await this.#driver.listOutputs()),
    );
  }

  /** Switches to a socket by its index or name. This can change the norm and the geometry. */
  setOutput(output: Output | number | string): Promise<Output> {
    return this.#reconfigure(async () => {
      const chosen = choose('output', output, await this.#driver.listOutputs());
      await this.#driver.setOutput(chosen.index);
      return chosen;
    });
  }

  /** The norms of the current output; none unless it is analogue. */
  listNorms(): Promise<Norm[]> {
    return this.#lifetime.run(() => this.#driver.listNorms());
  }

  /** The norm in use, or undefined on an output that has none. */
  getNorm(): Promise<Norm | undefined> {
    return this.#lifetime.run(() => this.#driver.getNorm());
  }

  /** Sets the norm. This can change the geometry and the frame rate. */
  async setNorm(norm: Norm): Promise<Norm> {
    expectOneOf('norm', norm, NORMS);
    return await this.#reconfigure(async () => {
      expectOfferedNorm(this.info.path, 'output', norm, await this.#driver.listNorms());
      await this.#driver.setNorm(norm);
      return (await this.#driver.getNorm()) ?? norm;
    });
  }

  /** The pixel formats that the device takes. */
  listFormats(): Promise<FormatInfo[]> {
    return this.#lifetime.run(() => this.#driver.listFormats());
  }

  /** The size and format in use. */
  getGeometry(): Promise<Geometry> {
    return this.#lifetime.run(() => this.#driver.getGeometry());
  }

  /** Sets the size, the format and the number of buffers. Without it, the first Frame written sets them. */
  async setGeometry(geometry: GeometryRequest, options?: GeometryOptions): Promise<GrantedGeometry> {
    const [wanted, exact] = [expectGeometry(geometry), expectExact(options)];
    return await this.#reconfigure(async () => {
      const granted = await negotiate(this.#driver, wanted, exact);
      this.#hasGeometry = true;
      return granted;
    });
  }

  /** Frames a second, or undefined where the driver does not say. */
  getFps(): Promise<number | undefined> {
    return this.#lifetime.run(() => this.#driver.getFps());
  }

  /** Asks for a frame rate. A virtual camera only tells its readers of it, and leaves the pace to you. */
  async setFps(fps: number): Promise<number> {
    expectNumber('fps', fps, 0.001, 10_000);
    return await this.#reconfigure(() => applyFps(this.#driver, fps));
  }

  /**
   * Queues one picture: a Frame, which is converted if need be, or its bytes with no padding. It resolves once the
   * picture is copied, so while all buffers are queued it waits for the device.
   */
  async write(picture: Frame | ArrayBufferView, options?: WriteOptions): Promise<void> {
    const given = picture instanceof Frame ? picture : expectBytes('a picture that is not a Frame', picture);
    const { timeout, signal } = writeSettings(options);
    await this.#lifetime.run(async () => {
      if (!this.#hasGeometry && given instanceof Frame) await this.#follow(given);
      await this.#player.play(given, timeout, signal);
      this.#hasGeometry = true;
    });
  }

  /** A Writable of Frames, or of raw or MJPEG bytes cut anywhere. Its end stops the output, which stays open. */
  createWriteStream(options?: WriteOptions): Writable {
    const { timeout, signal } = writeSettings(options);
    return new OutputStream(
      {
        getGeometry: () => this.getGeometry(),
        write: (picture, destroyed) => this.write(picture, { timeout, signal: destroyed }),
        stop: () => this.stop(),
      },
      signal,
    );
  }

  /** Plays out the frames that are queued, and stops. The next `write` starts again. */
  stop(): Promise<void> {
    return this.#lifetime.run(() => this.#player.stop());
  }

  /** Plays out the frames that were written, and frees the device. Calling it again does nothing. */
  close(): Promise<void> {
    return this.#lifetime.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #reconfigure<T>(change: () => Promise<T>): Promise<T> {
    return this.#lifetime.run(async () => {
      await this.#player.stop();
      return change();
    });
  }

  /** Takes the frame's size, and its format too where that is on offer. */
  async #follow({ width: columns, height: rows, format: oformat }: Frame): Promise<void> {
    await this.#player.stop();
    await negotiate(this.#driver, { columns, rows, oformat }, false).catch((error: unknown) => {
      if (!hasCode(error, 'ERR_UNSUPPORTED')) throw error;
      return negotiate(this.#driver, { columns, rows }, false);
    });
  }
}
