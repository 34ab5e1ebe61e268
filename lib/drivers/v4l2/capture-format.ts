import { setTimeout as sleep } from 'node:timers/promises';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { describeFormat } from '../../pixel/formats.js';
import { layoutBytes } from '../../pixel/layout.js';
import { type Geometry, has525Lines, type Norm, rowsOf, type SizeInfo } from '../types.js';
import { expectProducer } from './loopback.js';
import { getFps, listSizes, setFps } from './modes.js';
import { getNorm } from './norms.js';
import type { Payload } from './payload.js';
import { geometryOf, type Picture, PictureFormat } from './picture-format.js';
import { fieldNames, fitsItsBuffers, layoutOf, leastBytesOf } from './picture-layout.js';

/** The steps to which a size is rounded down in turn, until the driver's buffers have room for its chroma. */
const ALIGNMENTS = [
  [4, 2],
  [8, 4],
  [32, 16],
] as const;

/** How long PipeWire may take to let go of the last capture's format. */
const RELEASE = { tries: 40, ms: 50 };

const isSameMode = (a: Picture, b: Picture): boolean =>
  a.width === b.width && a.height === b.height && a.pixelformat === b.pixelformat;
const isOneField = (picture: Picture): boolean => geometryOf(picture, 1).fields !== 'both';
const rowsFor = (picture: Picture, norm: Norm): number => rowsOf(norm) / (isOneField(picture) ? 2 : 1);
const roundDown = (value: number, step: number): number => Math.max(step, value - (value % step));

/** The format and rate of a capture queue, kept in step with each other and with the rest of the set-up. */
export class CaptureFormat extends PictureFormat {
  /** The rate to go back to, for as long as the driver stands at the one that it gave in its place. */
  #rate: { readonly wanted: number; readonly granted: number | undefined } | undefined;

  /** The picture that was last set. */
  #kept: Picture | undefined;

  /** Those that can be set. */
  async listSizes(pixelformat: number): Promise<SizeInfo[]> {
    const listed = await listSizes(this.node, pixelformat);
    if (!this.node.quirks.roundsSizeDown) return listed;
    const sizes: SizeInfo[] = [];
    for (const size of listed) {
      const pix = size.type === 'discrete' && { pixelformat, width: size.columns, height: size.rows };
      const offer = pix && (await this.node.ask(VIDIOC.TRY_FMT, { type: this.type, fmt: { pix } }));
      if (!offer || (offer.fmt.pix.width === pix.width && offer.fmt.pix.height === pix.height))
        sizes.push(size);
    }
    return sizes;
  }

  /** A single field, which another program may have chosen, gives way to both where the rows need them. */
  override async changed(changes: Partial<Geometry>): Promise<Picture> {
    const wanted = await this.#noSmallerThanOffered(await super.changed(changes));
    const norm = changes.rows && !changes.fields && isOneField(wanted) ? await getNorm(this.node) : undefined;
    return norm && wanted.height > rowsFor(wanted, norm)
      ? { ...wanted, field: V4L2.FIELD_INTERLACED }
      : wanted;
  }

  override try(wanted: Picture): Promise<Picture> {
    return this.#retryingOnPipeWire(wanted, () => super.try(wanted));
  }

  /** Keeps the rate, which uvcvideo and others reset with each format, and avoids a size that the buffers cannot hold. */
  override async set(wanted: Picture): Promise<Picture> {
    this.node.expectNoOtherCapture(VIDIOC.S_FMT.name);
    await expectProducer(this.node);
    const before = await getFps(this.node, this.type);
    let picture = await this.#setAndGet(wanted);
    for (const [across, down] of ALIGNMENTS) {
      if (this.#fitsItsBuffers(picture)) break;
      const size = { width: roundDown(picture.width, across), height: roundDown(picture.height, down) };
      picture = await this.#setAndGet({ ...picture, ...size });
    }
    const fps = this.#rate && this.#rate.granted === before ? this.#rate.wanted : before;
    if (fps && fps !== (await getFps(this.node, this.type))) await this.setFps(fps);
    return picture;
  }

  async setFps(fps: number): Promise<void> {
    this.node.expectNoOtherCapture(VIDIOC.S_PARM.name);
    if (this.node.quirks.rateNeedsFormat) await super.set(await this.get());
    await setFps(this.node, this.type, fps);
    this.#rate = { wanted: fps, granted: await getFps(this.node, this.type) };
  }

  /** Runs a change of input, norm or crop, after which most TV cards keep a size that they can no longer give. */
  async after(change: () => Promise<void>): Promise<void> {
    const [before, oldNorm] = [await this.#getIfAny(), await getNorm(this.node)];
    await change();
    this.#kept &&= (await this.#getIfAny()) ?? this.#kept;
    const [now, norm] = [await this.#getIfAny(), await getNorm(this.node)];
    if (!now || !norm) return;
    const staysWhole = oldNorm && now.height === before?.height && now.height === rowsFor(now, oldNorm);
    await this.#refit(now, staysWhole ? rowsFor(now, norm) : now.height);
  }

  /** The picture to capture. Another program, or the card's VBI node, may have changed the norm under it. */
  async settle(norm: Norm | undefined): Promise<Picture> {
    const current = await this.get();
    const picture = norm ? await this.#refit(current, current.height) : current;
    if (this.#fitsItsBuffers(picture)) return picture;
    const { width, height, format, planes } = layoutOf(picture);
    const room = picture.blocks.reduce((sum, { sizeimage }) => sum + sizeimage, 0);
    throw this.node.unsupported(
      `gives ${room} bytes for ${width}x${height} ${format}, which takes ${layoutBytes(planes)}. Set a size that is a multiple of 16, or another format.`,
    );
  }

  async payloadOf(picture: Picture, norm: Norm | undefined): Promise<Payload> {
    // By the specification, plain "interlaced" is bottom first on 525 lines.
    const order = this.node.quirks.fieldOrder ?? (norm && has525Lines(norm) ? 'bottom-first' : 'top-first');
    const names = fieldNames(order);
    const layout = layoutOf(picture);
    const isShapeless = !describeFormat(layout.format) && !(await this.isCompressed(picture.pixelformat));
    return {
      layout,
      mayBeBlanked: this.node.quirks.blanking !== undefined,
      maxBytes: Math.max(picture.blocks[0]?.sizeimage ?? 0, layoutBytes(layout.planes)),
      leastBytes: isShapeless ? leastBytesOf(picture) : undefined,
      field: (value = picture.field) => names[value] ?? names[picture.field] ?? 'progressive',
    };
  }

  /** vivid's answer to S_FMT has another `sizeimage` than the one that it goes by. */
  async #setAndGet(wanted: Picture): Promise<Picture> {
    await this.#retryingOnPipeWire(wanted, () => super.set(wanted));
    const picture = await this.get();
    if (this.node.quirks.forgetsFormat) this.node.keep('format', () => this.#restore());
    this.#kept = picture;
    return picture;
  }

  /** PipeWire's try_format grants only the format in use, and learns late that a capture has ended. */
  async #retryingOnPipeWire(wanted: Picture, ask: () => Promise<Picture>): Promise<Picture> {
    let offer = await ask();
    if (this.node.quirks.layer !== 'pipewire' || isSameMode(offer, wanted)) return offer;
    const isListed = (await listSizes(this.node, wanted.pixelformat)).some(
      ({ columns, rows }) => columns === wanted.width && rows === wanted.height,
    );
    for (let tries = 0; isListed && tries < RELEASE.tries && !isSameMode(offer, wanted); tries++) {
      await sleep(RELEASE.ms);
      offer = await ask();
    }
    return offer;
  }

  /** NetBSD goes back to the default format whenever anyone opens the node. */
  async #restore(): Promise<void> {
    const [kept, now] = [this.#kept as Picture, await this.get()];
    if (!isSameMode(now, kept)) await this.set(kept);
  }

  /** A driver that rounds down refuses a size which is below all of its own. */
  async #noSmallerThanOffered(wanted: Picture): Promise<Picture> {
    if (!this.node.quirks.roundsSizeDown) return wanted;
    const sizes = (await listSizes(this.node, wanted.pixelformat)).filter((size) => size.type === 'discrete');
    if (sizes.some(({ columns, rows }) => columns <= wanted.width && rows <= wanted.height)) return wanted;
    const [least] = sizes.toSorted((a, b) => a.columns * a.rows - b.columns * b.rows);
    return least ? { ...wanted, width: least.columns, height: least.rows } : wanted;
  }

  /** An input with no signal may have no format. */
  #getIfAny(): Promise<Picture | undefined> {
    return this.get().catch(() => undefined);
  }

  /** Asks for the picture again, if the driver would answer with another size. */
  async #refit(current: Picture, height: number): Promise<Picture> {
    const offer = await this.try({ ...current, height });
    return offer.width === current.width && offer.height === current.height ? current : this.set(offer);
  }

  /** A loopback's size is its producer's, who may well fill more than `sizeimage`. */
  #fitsItsBuffers(picture: Picture): boolean {
    return this.node.quirks.isLoopback || fitsItsBuffers(picture);
  }
}
