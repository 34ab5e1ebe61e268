import { expectOneOf, wrongType } from '../base/expect.js';
import type { AudioDriver, TunerDriver } from '../drivers/accessories.js';
import type { Driver } from '../drivers/driver.js';
import type { DeviceNode } from '../drivers/node.js';
import type {
  DeviceInfo,
  FormatInfo,
  Geometry,
  RateInfo,
  Rectangle,
  SizeInfo,
  Timings,
} from '../drivers/types.js';
import type { FrameIterator } from '../pipeline/feed.js';
import { expectFps } from '../pipeline/selection.js';
import { type RecentFrames, SOURCE, type Source } from '../pipeline/source.js';
import type { PixelFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import type { ColorSpace } from '../pixel/layout.js';
import type { Counts } from './capture/counts.js';
import { type LiveCapture, startLive } from './capture/live.js';
import { expectColorOverride, type FieldOrder } from './capture/overrides.js';
import type { WaitOptions } from './capture/reception.js';
import { Ring } from './capture/ring.js';
import { type RingOptions, ringSettings, type StillOptions } from './capture/ring-options.js';
import { captureStill } from './capture/still.js';
import { ChosenControls } from './controls/chosen.js';
import { Controls } from './controls/controls.js';
import { Panel } from './controls/panel.js';
import { InputDevice } from './input-device.js';
import { Lifetime } from './lifetime.js';
import { CaptureStream, type ReadStreamOptions } from './read-stream.js';
import { type ConnectionChange, Recovery } from './recovery/recovery.js';
import { type DriverSlot, Reopener } from './recovery/reopener.js';
import type { Settings } from './settings/format.js';
import { applySettings, readSettings } from './settings/settings.js';
import { findControl } from './settings/spelling.js';
import { applyCrop, defaultCropOf } from './setup/crop.js';
import { parseEdid } from './setup/edid.js';
import {
  expectExact,
  expectGeometry,
  expectOffered,
  type GeometryOptions,
  type GeometryRequest,
  type GrantedGeometry,
  negotiate,
} from './setup/geometry.js';
import { applyMode, currentMode, expectMode, listModes, type Mode } from './setup/modes.js';
import { applyFps } from './setup/norm-and-rate.js';
import {
  applyEdid,
  applyTimings,
  awaitingSignal,
  type TimingsOptions,
  type TimingsRequest,
} from './setup/timings.js';
import { DeviceSource } from './sharing/device-source.js';
import {
  type FramesOptions,
  keepOrCopy,
  planFrames,
  planRead,
  type ReadOptions,
} from './sharing/frames-options.js';
import { Sharing } from './sharing/sharing.js';
import { Audio } from './tuner/audio.js';
import { Tuner } from './tuner/tuner.js';

/** An open capture device, on any driver. From {@link open}. */
export class Device extends InputDevice {
  /** Brightness, exposure and the like. */
  readonly controls: Controls;
  /** Undefined where the device has no tuner. */
  readonly tuner: Tuner | undefined;
  /** Undefined where the device has no sound. */
  readonly audio: Audio | undefined;
  readonly #slot: DriverSlot;
  readonly #chosenControls: ChosenControls;
  readonly #sharing: Sharing;
  readonly #source: Source;

  /** @internal */
  constructor(slot: DriverSlot, info: DeviceInfo, reconnect: boolean) {
    super(() => slot.driver, info, new Lifetime(info.path));
    const { engine, lifetime } = this;
    const { tuner, audio } = slot.driver.accessories;
    const panel = new Panel(() => slot.driver.accessories.controls, info.path);
    this.#slot = slot;
    this.controls = new Controls(panel, lifetime);
    this.tuner = tuner && new Tuner(() => slot.driver.accessories.tuner as TunerDriver, panel, lifetime);
    this.audio = audio && new Audio(() => slot.driver.accessories.audio as AudioDriver, panel, lifetime);
    this.#chosenControls = new ChosenControls(panel);
    engine.beforeStart = () => this.#chosenControls.read();
    const recovery = reconnect ? new Recovery(this, new Reopener(this, engine, slot)) : undefined;
    this.#sharing = new Sharing({ engine, recovery, getSlots: () => this.#slots() });
    this.#source = new DeviceSource(this, this.#sharing);
  }

  /** @internal */
  static async attach(slot: DriverSlot, info: DeviceInfo, reconnect: boolean): Promise<Device> {
    const device = new Device(slot, info, reconnect);
    // With `reconnect`, the settings that it starts with are the first to be put back.
    await device.lifetime.afterChange?.();
    return device;
  }

  /** @internal */
  get [SOURCE](): Source {
    return this.#source;
  }

  /**
   * Frames that are yours for good. Any number of loops, streams and recordings share one capture, and a slow one
   * holds up no other.
   *
   * @example
   * ```ts
   * for await (const frame of camera.frames({ format: 'rgb24', width: 640, queue: 1 })) await detect(frame);
   * ```
   */
  frames(options?: FramesOptions): FrameIterator {
    return this.#source.open(...planFrames(options));
  }

  /** @internal For `meteorcap/raw`, on a V4L2 device. */
  withV4l2Node<Result>(use: (node: DeviceNode) => Promise<Result>): Promise<Result> {
    return this.lifetime.run(() => use(this.#driver.v4l2Node as DeviceNode));
  }

  /** With `reconnect`, calls `listener` at each loss and return. Call the result to stop that. */
  watchConnection(listener: (change: ConnectionChange) => void): () => void {
    if (typeof listener !== 'function') throw wrongType('listener', 'a function', listener);
    const listeners = this.#sharing.host.recovery?.listeners.add(listener);
    return () => void listeners?.delete(listener);
  }

  /** Each size, format and rate of the current input. A range of sizes or rates is given by the usual ones in it. */
  listModes(): Promise<Mode[]> {
    return this.lifetime.run(async () => listModes(this.#driver, await currentMode(this.#driver)));
  }

  /** The size, format and rate in use. */
  getMode(): Promise<Mode> {
    return this.lifetime.run(() => currentMode(this.#driver));
  }

  /**
   * Sets the nearest mode: by size, then rate, then a format that needs no decoding. A size or rate that is left out
   * stays as near as it can.
   *
   * @example
   * ```ts
   * const { format } = await camera.setMode({ width: 1280, height: 720, fps: 30 });
   * ```
   */
  async setMode(mode: Partial<Mode>, options?: GeometryOptions): Promise<Mode> {
    const [wanted, exact] = [expectMode(mode), expectExact(options)];
    return await this.engine.reconfigure('change the mode', async () => {
      await this.#driver.timings?.catchUp();
      return applyMode(this.#driver, wanted, exact);
    });
  }

  /** The input, norm, crop, mode, channel and controls, as plain JSON. */
  getSettings(): Promise<Settings> {
    return readSettings(this);
  }

  /** Applies settings from `getSettings` or `parseSettings`. If one is refused, the others are put back. */
  async applySettings(settings: Settings): Promise<Settings> {
    const applied = await applySettings(this, settings);
    // Controls that already had their value were not written, but a camera may forget those too.
    const known = await this.controls.list();
    for (const name of Object.keys(settings.controls ?? {}))
      this.#chosenControls.add(findControl(known, name)?.name ?? name);
    return applied;
  }

  /** The pixel formats of the current input. */
  listFormats(): Promise<FormatInfo[]> {
    return this.lifetime.run(() => this.#driver.listFormats());
  }

  /** The frame sizes in a format, by default the current one. */
  listSizes(oformat?: PixelFormat): Promise<SizeInfo[]> {
    return this.lifetime.run(async () =>
      this.#driver.listSizes((await this.#supposing({ oformat })).oformat),
    );
  }

  /** The frame rates in a format and size, by default the current ones. */
  listRates(mode?: Partial<Pick<Geometry, 'oformat' | 'columns' | 'rows'>>): Promise<RateInfo[]> {
    return this.lifetime.run(async () => {
      const { oformat, columns, rows } = await this.#supposing(mode ?? {});
      return this.#driver.listRates(oformat, columns, rows);
    });
  }

  /** The size and format in use; METEORGETGEO. */
  getGeometry(): Promise<Geometry> {
    return this.lifetime.run(() => this.#driver.getGeometry());
  }

  /** Sets the size and format; METEORSETGEO. What is left out keeps its value, and so does the rate if it can. */
  async setGeometry(geometry: GeometryRequest, options?: GeometryOptions): Promise<GrantedGeometry> {
    const wanted = expectGeometry(geometry);
    const exact = expectExact(options);
    return await this.engine.reconfigure('change the geometry', async () => {
      await this.#driver.timings?.catchUp();
      return negotiate(this.#driver, wanted, exact);
    });
  }

  /** Frames a second, or undefined where the driver does not say. */
  getFps(): Promise<number | undefined> {
    return this.lifetime.run(() => this.#driver.getFps());
  }

  /** Asks for a frame rate. Set the geometry first, since a new size can change the rate. */
  async setFps(fps: number | RateInfo): Promise<number> {
    const wanted = expectFps(fps);
    return await this.engine.reconfigure('change the frame rate', () =>
      applyFps(this.#driver, wanted, 'skip-frames'),
    );
  }

  /** The modes of the current input; none unless it is digital, such as HDMI. */
  listTimings(): Promise<Timings[]> {
    return this.lifetime.run(async () => (await this.#driver.timings?.list()) ?? []);
  }

  /** The mode in use, or undefined on an input that has none. */
  getTimings(): Promise<Timings | undefined> {
    return this.lifetime.run(async () => this.#driver.timings?.get());
  }

  /** Sets the mode of a digital input. `auto` adopts what the source sends, as each capture does until one is named. */
  setTimings(timings: TimingsRequest | 'auto', options?: TimingsOptions): Promise<Timings> {
    const attempt = (): Promise<Timings> =>
      this.engine.reconfigure('change the timings', () => applyTimings(this.#driver, timings));
    return awaitingSignal(attempt, options);
  }

  /** The EDID with which a digital input tells its source what to send, or undefined where it has none. */
  getEdid(): Promise<Buffer | undefined> {
    return this.lifetime.run(async () => this.#driver.timings?.getEdid());
  }

  /** Sets the EDID, from the contents of a binary or hexadecimal file. The source then takes seconds to send again. */
  async setEdid(edid: Uint8Array | string): Promise<Buffer> {
    const bytes = parseEdid(edid);
    return await this.engine.reconfigure('change the EDID', () => applyEdid(this.#driver, bytes));
  }

  /** What `setFieldOrder` was given last. */
  getFieldOrder(): Promise<FieldOrder | 'auto'> {
    return this.lifetime.run(async () => this.engine.overrides.fieldOrder ?? 'auto');
  }

  /** Says which field is the older, or that there are none, where the driver has it wrong. `auto` believes it again. */
  async setFieldOrder(order: FieldOrder | 'auto'): Promise<FieldOrder | 'auto'> {
    expectOneOf('order', order, ['top-first', 'bottom-first', 'progressive', 'auto']);
    return await this.engine.reconfigure('change the field order', async () => {
      this.engine.overrides = { ...this.engine.overrides, fieldOrder: order === 'auto' ? undefined : order };
      return order;
    });
  }

  /** What `setColorSpace` was given last. */
  getColorSpace(): Promise<Partial<ColorSpace> | 'auto'> {
    return this.lifetime.run(async () => this.engine.overrides.colorSpace ?? 'auto');
  }

  /** Says which range or matrix the frames have, where the driver has it wrong. `auto` believes it again. */
  async setColorSpace(colorSpace: Partial<ColorSpace> | 'auto'): Promise<Partial<ColorSpace> | 'auto'> {
    const given = expectColorOverride(colorSpace);
    return await this.engine.reconfigure('change the colour space', async () => {
      this.engine.overrides = { ...this.engine.overrides, colorSpace: given === 'auto' ? undefined : given };
      return given;
    });
  }

  /** The largest area that can be captured, or undefined where the current input cannot crop. */
  getCropBounds(): Promise<Rectangle | undefined> {
    return this.lifetime.run(async () => this.#driver.crop?.getBounds());
  }

  /** The whole picture, which is less than the bounds on a card that can capture the blanking too. */
  getDefaultCrop(): Promise<Rectangle | undefined> {
    return this.lifetime.run(() => defaultCropOf(this.#driver));
  }

  /** The area that is captured, or undefined where the current input cannot crop. */
  getCrop(): Promise<Rectangle | undefined> {
    return this.lifetime.run(async () => (await this.#driver.crop?.getBounds()) && this.#driver.crop?.get());
  }

  /** Captures part of the source; `{}` is the whole picture. This can change the geometry. */
  setCrop(area: Partial<Rectangle>): Promise<Rectangle> {
    return this.engine.reconfigure('change the crop', () => applyCrop(this.#driver, area));
  }

  /** A pixel's width over its height at the current geometry: 1 on cameras, 12/11 for PAL at 720 by 576. */
  getPixelAspect(): Promise<number> {
    return this.lifetime.run(() => this.#driver.getPixelAspect());
  }

  /** How many frames to `skip` before a still: a second's worth on a camera, whose exposure must settle. */
  async getWarmUp(): Promise<number> {
    return (await this.getInput()).kind === 'camera'
      ? Math.min(30, Math.ceil((await this.getFps()) ?? 30))
      : 0;
  }

  /** What became of the frames since the device was opened; METEORGCOUNT. */
  getCounts(): Promise<Counts> {
    return this.lifetime.run(async () => ({ ...(await this.#driver.getCardErrors()), ...this.engine.tally }));
  }

  /**
   * One fresh frame that is yours for good; meteor's mode 1. It joins a shared capture that is running.
   *
   * @example
   * ```ts
   * const still = await camera.read({ skip: await camera.getWarmUp() });
   * ```
   */
  async read(options?: ReadOptions): Promise<Frame> {
    const [demand, present] = planRead(options);
    const { skip, timeout, signal } = demand;
    // With nobody to share with, and nothing to recover or to decode, a still needs fewer buffers than a ring.
    if (present === keepOrCopy && this.#sharing.isIdle && !this.#sharing.host.recovery)
      return await captureStill(this.engine, { skip, timeout, signal }, true);
    const frames = this.#source.open(demand, present);
    const { value } = await frames.next();
    await frames.return();
    return value as Frame;
  }

  /** Mode 2: one fresh frame in the mapped buffer. It lasts until the next capture or change of set-up. */
  captureSingle(options?: StillOptions): Promise<Frame> {
    return captureStill(this.engine, options, false);
  }

  /** Mode 2: keeps the device running, so that the newest frame is at hand. */
  captureContinuous(options?: WaitOptions): Promise<LiveCapture> {
    return startLive(this.engine, options, async () => ({
      slots: await this.#slots(),
      fps: await this.#driver.getFps(),
    }));
  }

  /**
   * Mode 3: every frame, in order, through meteor's ring. The loop releases each frame as it advances.
   *
   * @example
   * ```ts
   * for await (const frame of camera.captureFrames({ count: 100 })) hash.update(frame.data);
   * ```
   */
  captureFrames(options?: RingOptions): FrameIterator {
    return new Ring(this.engine, ringSettings(options), () => this.#slots());
  }

  /**
   * The capture as a Readable of raw, Y4M or MJPEG bytes, or of Frames. It joins the shared capture with the
   * first read, and leaves it when destroyed. A slow consumer stalls a ring of its own.
   */
  createReadStream(options?: ReadStreamOptions): CaptureStream {
    return new CaptureStream(this.#source, options);
  }

  get #driver(): Driver {
    return this.#slot.driver;
  }

  async #slots(): Promise<number> {
    return (await this.#driver.getGeometry()).frames;
  }

  async #supposing(changes: Partial<Geometry>): Promise<Geometry> {
    const wanted = expectGeometry(changes);
    if (wanted.oformat) await expectOffered(this.#driver, wanted.oformat);
    return { ...(await this.#driver.getGeometry()), ...wanted };
  }
}

/** What `record` and the handlers take: a device, your own frames, a function that gives those, or the recent past of any. */
export type FrameSource = Device | AsyncIterable<Frame> | (() => AsyncIterable<Frame>) | RecentFrames;

export function expectDevice(value: unknown): Device {
  if (value instanceof Device) return value;
  throw wrongType(
    'device',
    'a Device',
    value,
    value instanceof Promise ? 'Await it first.' : 'open() gives one.',
  );
}
