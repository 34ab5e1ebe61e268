import { BSD } from '../../abi/bsd/requests.js';
import type { PixelFormat } from '../../pixel/formats.js';
import { canonicalFormat } from '../../pixel/fourcc.js';
import { layoutBytes, packedLayout } from '../../pixel/layout.js';
import type { Accessories } from '../accessories.js';
import {
  type CaptureRequest,
  type CropDriver,
  DEFAULT_FRAMES,
  type Driver,
  type FrameSource,
} from '../driver.js';
import type { DeviceNode } from '../node.js';
import {
  type CardErrors,
  type DriverInfo,
  type FormatInfo,
  frameRateOf,
  type Geometry,
  type Norm,
  type RateInfo,
  type Rectangle,
  type SizeInfo,
} from '../types.js';
import { bsdInfo, type Family } from './family.js';
import { fit, fullArea, type Scaling, scalingOf, sizesFor } from './fit.js';
import { BsdInputs } from './inputs.js';
import type { Setup } from './setup.js';
import { SignalSource } from './signal-source.js';
import { SingleSource } from './single-source.js';

/** What bktr and meteor share. The geometry is remembered here, since bktr cannot be asked for it. */
export abstract class BsdDriver implements Driver {
  readonly info: DriverInfo;
  readonly inputs: BsdInputs;
  abstract readonly accessories: Accessories;
  readonly crop?: CropDriver;
  protected geometry: Geometry;
  /** The part of the picture that is scaled to the geometry. */
  protected area: Rectangle;
  #full: Rectangle;
  #fps = Infinity;

  protected constructor(
    protected readonly node: DeviceNode,
    private readonly family: Family,
    norm: Norm,
  ) {
    this.info = bsdInfo(family.api, node.path);
    this.inputs = new BsdInputs(node, family, norm);
    this.inputs.normListeners.push(() => this.#followNorm());
    this.area = this.#full = fullArea(norm);
    this.geometry = {
      columns: this.area.width,
      rows: this.area.height,
      frames: DEFAULT_FRAMES,
      oformat: 'uyvy422',
      fields: 'both',
    };
  }

  protected get scaling(): Scaling {
    return scalingOf(this.area, this.inputs.norm, this.family);
  }

  now(): number {
    return this.node.kernel.now();
  }

  async listFormats(): Promise<FormatInfo[]> {
    return this.family.formats.map((format) => ({ format, description: format, compressed: false }));
  }

  async listSizes(oformat: PixelFormat): Promise<SizeInfo[]> {
    return [sizesFor({ ...this.geometry, oformat: canonicalFormat(oformat) }, this.scaling)];
  }

  async listRates(): Promise<RateInfo[]> {
    return [{ type: 'stepwise', min: 1, max: frameRateOf(this.inputs.norm) }];
  }

  async getGeometry(): Promise<Geometry> {
    return { ...this.geometry };
  }

  async tryGeometry(changes: Partial<Geometry>): Promise<Geometry> {
    const wanted = { ...this.geometry, ...changes };
    return fit({ ...wanted, oformat: canonicalFormat(wanted.oformat) }, this.scaling);
  }

  async setGeometry(changes: Partial<Geometry>): Promise<Geometry> {
    const geometry = await this.tryGeometry(changes);
    await this.family.writeGeometry(geometry);
    this.geometry = geometry;
    return { ...geometry };
  }

  async getFps(): Promise<number> {
    const full = frameRateOf(this.inputs.norm);
    return this.#fps >= Math.round(full) ? full : this.#fps;
  }

  /** bktr checks nothing and echoes any value. */
  async setFps(fps: number): Promise<void> {
    const full = Math.round(frameRateOf(this.inputs.norm));
    const whole = Math.max(1, Math.min(full, Math.round(fps)));
    await this.node.call(BSD.METEORSFPS, whole);
    this.#fps = whole === full ? Infinity : whole;
  }

  async getPixelAspect(): Promise<number> {
    return (this.area.width * this.geometry.rows) / (this.area.height * this.geometry.columns);
  }

  async getCardErrors(): Promise<CardErrors> {
    // A card that is gone has counted nothing more, and our own counts are still wanted.
    const counts = await this.node.call(BSD.METEORGCOUNT).catch(() => undefined);
    return { fifoErrors: counts?.fifo_errors ?? 0, dmaErrors: counts?.dma_errors ?? 0 };
  }

  async prepare({ mode, slots }: CaptureRequest): Promise<FrameSource> {
    // Sent before each capture: the card keeps the last program's geometry.
    await this.family.writeGeometry(this.geometry);
    if (mode === 'single') return new SingleSource(await this.map((bytes) => bytes));
    const step = await this.#sendRate();
    return new SignalSource(await this.map((bytes) => bytes), slots, this.family.api === 'bktr', step);
  }

  close(): Promise<void> {
    return this.node.close();
  }

  /** The mapping lasts for one capture, so that no change of geometry can free the buffer under it. */
  protected async map(length: (frameBytes: number) => number): Promise<Setup> {
    const { oformat, columns, rows, fields } = this.geometry;
    const layout = packedLayout(oformat, columns, rows);
    const mapping = await this.node.mmap(0, length(layoutBytes(layout.planes)));
    return { node: this.node, mapping, layout, field: this.family.fields[fields] };
  }

  /**
   * Returns of how many frames one is to be kept. A card that drops by field gives the mean of the rate that it is
   * sent and the full one, so never less than half. It is run at a multiple of the wanted rate.
   */
  async #sendRate(): Promise<number> {
    if (!this.family.dropsByField || this.#fps === Infinity) return 1;
    const full = Math.round(frameRateOf(this.inputs.norm));
    const hasOneField = this.geometry.fields !== 'both';
    const step = hasOneField ? Math.floor(full / this.#fps) : 1;
    await this.node.call(BSD.METEORSFPS, hasOneField ? 2 * step * this.#fps - full : this.#fps);
    return step;
  }

  /** The driver adjusts neither the size nor the rate to a new norm. */
  async #followNorm(): Promise<void> {
    const full = fullArea(this.inputs.norm);
    if (full.height !== this.#full.height) {
      const wasFull = this.geometry.columns === this.#full.width && this.geometry.rows === this.#full.height;
      if (this.area !== this.#full) await this.crop?.set(full);
      this.area = this.#full = full;
      this.geometry = fit(
        { ...this.geometry, ...(wasFull && { columns: full.width, rows: full.height }) },
        this.scaling,
      );
    }
    await this.setFps(this.#fps);
  }
}
