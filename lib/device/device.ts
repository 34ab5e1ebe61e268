import { expectNumber, expectOneOf } from '../base/expect.js';
import type { Driver } from '../drivers/driver.js';
import type {
  DeviceInfo,
  FormatInfo,
  Geometry,
  RateInfo,
  Rectangle,
  SizeInfo,
  Timings,
} from '../drivers/types.js';
import type { PixelFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import type { Counts } from './capture/counts.js';
import { type LiveCapture, startLive } from './capture/live.js';
import type { WaitOptions } from './capture/reception.js';
import { copyFrame, lendFrame, Ring } from './capture/ring.js';
import {
  type RingOptions,
  type RingSettings,
  ringSettings,
  type StillOptions,
} from './capture/ring-options.js';
import type { FieldOrder } from './capture/session.js';
import { captureStill } from './capture/still.js';
import type { Controls } from './controls/controls.js';
import type { FrameIterator } from './feed.js';
import { InputDevice } from './input-device.js';
import type { Lifetime } from './lifetime.js';
import { CaptureStream, type ReadStreamOptions } from './read-stream.js';
import { applyCrop, defaultCropOf } from './setup/crop.js';
import { parseEdid } from './setup/edid.js';
import {
  expectExact,
  expectGeometry,
  expectOffered,
  type GeometryOptions,
  type GrantedGeometry,
  negotiate,
} from './setup/geometry.js';
import { applyFps } from './setup/norm-and-rate.js';
import {
  applyEdid,
  applyTimings,
  awaitingSignal,
  type TimingsOptions,
  type TimingsRequest,
} from './setup/timings.js';
import type { Audio } from './tuner/audio.js';
import type { Tuner } from './tuner/tuner.js';

/** An open capture device, on any driver. From {@link open}. */
export class Device extends InputDevice {
  /** Brightness, exposure and the like. */
  readonly controls: Controls;
  /** Undefined where the device has no tuner. */
  readonly tuner: Tuner | undefined;
  /** Undefined where the device has no sound. */
  readonly audio: Audio | undefined;
  readonly #driver: Driver;

  /** @internal */
  constructor(
    driver: Driver,
    info: DeviceInfo,
    lifetime: Lifetime,
    parts: Pick<Device, 'controls' | 'tuner' | 'audio'>,
  ) {
    super(driver, info, lifetime);
    this.#driver = driver;
    this.controls = parts.controls;
    this.tuner = parts.tuner;
    this.audio = parts.audio;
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
  async setGeometry(geometry: Partial<Geometry>, options?: GeometryOptions): Promise<GrantedGeometry> {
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
  async setFps(fps: number): Promise<number> {
    expectNumber('fps', fps, 0.001, 10_000);
    return await this.engine.reconfigure('change the frame rate', () =>
      applyFps(this.#driver, fps, 'skip-frames'),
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
    return this.lifetime.run(async () => this.engine.fieldOrder ?? 'auto');
  }

  /** Says which field is the older, or that there are none, where the driver has it wrong. `auto` believes it again. */
  async setFieldOrder(order: FieldOrder | 'auto'): Promise<FieldOrder | 'auto'> {
    expectOneOf('order', order, ['top-first', 'bottom-first', 'progressive', 'auto']);
    return await this.engine.reconfigure('change the field order', async () => {
      this.engine.fieldOrder = order === 'auto' ? undefined : order;
      return order;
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

  /** What became of the frames since the device was opened; METEORGCOUNT. */
  getCounts(): Promise<Counts> {
    return this.lifetime.run(async () => ({ ...(await this.#driver.getCardErrors()), ...this.engine.tally }));
  }

  /** Mode 1: one fresh frame that owns its memory. */
  read(options?: StillOptions): Promise<Frame> {
    return captureStill(this.engine, options, true);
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

  /** Mode 3: every frame, in order, through meteor's ring. The loop releases each frame as it advances. */
  captureFrames(options?: RingOptions): FrameIterator {
    return this.#ring(ringSettings(options));
  }

  /**
   * The capture as a Readable of raw, Y4M or MJPEG bytes, or of Frames. It starts with the first read. A slow
   * consumer stalls the ring, and destroying the stream stops the capture.
   */
  createReadStream(options?: ReadStreamOptions): CaptureStream {
    return new CaptureStream(this, options, (settings) => this.#ring(settings), this.engine.tally);
  }

  #ring(settings: RingSettings): FrameIterator {
    return new Ring(this.engine, settings, () => this.#slots(), settings.copy ? copyFrame : lendFrame);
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
