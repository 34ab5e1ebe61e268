import * as C from '../../abi/bsd/constants.js';
import { PAGE_BYTES, roundUpToPage } from '../../abi/bsd/driver-values.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { meteor_counts, meteor_geomet } from '../../abi/bsd/structs.js';
import type { ValueOf } from '../../abi/types.js';
import type { Errno } from '../../kernel/kernel.js';
import type { FrameLayout } from '../../pixel/layout.js';
import type { Board, Opener, OpenNode } from '../core/board.js';
import { Dispatch } from '../core/dispatch.js';
import { PictureRegisters } from './picture-registers.js';

export type Geomet = ValueOf<typeof meteor_geomet>;
export type Mode = 'idle' | 'single' | 'continuous' | 'ring';

const MAX_ALLOCATION = 64 * 2 ** 20;
/** What a mapping shows once the driver has freed the memory under it. */
const FREED = 0xde;

/** What the bktr and meteor drivers have in common: one opener, one contiguous buffer, and a signal. */
export abstract class BsdCard {
  protected readonly registers: PictureRegisters;
  protected memory: Buffer;
  protected geometry: Geomet = { rows: 480, columns: 640, frames: 1, oformat: C.METEOR_GEO_RGB16 };
  protected counts!: ValueOf<typeof meteor_counts>;
  protected mode: Mode = 'idle';
  protected has525Lines = true;
  protected input = C.METEOR_INPUT_DEV0;
  protected fps = 30;
  protected signal = 0;
  #isOpen = false;

  protected constructor(
    protected readonly board: Board,
    node: string,
    pages: number,
  ) {
    this.memory = Buffer.alloc(pages * PAGE_BYTES);
    this.registers = new PictureRegisters(board.camera);
    board.nodes.set(node, (opener) => this.#open(opener));
  }

  /** What the card really writes, whatever the caller thinks it chose. */
  protected abstract layout(): FrameLayout;
  protected abstract serve(requests: Dispatch, opener: Opener): void;
  protected abstract resetOnOpen(): void;

  protected get fullRate(): number {
    return this.has525Lines ? 30 : 25;
  }

  protected get status(): number {
    const { hasSignal, lines } = this.board.camera;
    return (
      (hasSignal ? 0 : C.METEOR_STATUS_HCLK) |
      ((lines ? lines === 525 : this.has525Lines) ? C.METEOR_STATUS_FIDT : 0)
    );
  }

  /** What the driver reckons a frame to take. */
  protected get frameBytes(): number {
    return bytesOf(this.geometry);
  }

  /** The frames a second of the capture that is starting. */
  protected rate(fps: number = this.fps): number {
    const isSlowed = this.mode !== 'single' && fps > 0 && fps < this.fullRate;
    return isSlowed ? fps : this.has525Lines ? 30000 / 1001 : 25;
  }

  protected start(mode: Mode): Errno | undefined {
    if (this.mode !== 'idle') return 'EIO';
    this.board.settings.pictures?.check(this.layout());
    this.mode = mode;
    this.board.clock.fps = this.rate();
    this.board.clock.listen(this.#tick);
    return undefined;
  }

  protected stop(): undefined {
    this.mode = 'idle';
    this.board.clock.forget(this.#tick);
  }

  /** Resolves to whether a frame came. */
  protected async captureOne(opener: Opener, limit?: number): Promise<boolean | Errno> {
    const outcome = this.start('single') ?? (await opener.sleep(() => this.mode === 'idle', limit));
    if (outcome !== 'EIO') this.stop();
    return outcome;
  }

  /** The checks on METEORSETGEO that both drivers make. A buffer that is too small is freed, mapped or not. */
  protected setGeometry(geometry: Geomet, least: number): Errno | undefined {
    const { rows, columns, frames, oformat } = geometry;
    const fields = oformat & C.METEOR_GEO_FIELD_MASK;
    if (this.mode !== 'idle') return 'EBUSY';
    if (fields === C.METEOR_GEO_FIELD_MASK) return 'EINVAL';
    this.geometry.oformat = (this.geometry.oformat & ~C.METEOR_GEO_FIELD_MASK) | fields;
    const fits = (side: number, most: number): boolean => side % 2 === 0 && side >= least && side <= most;
    if (!fits(columns, 1022) || !fits(rows, fields ? 1022 : 2046) || frames > 32) return 'EINVAL';
    const needed = roundUpToPage(bytesOf(geometry) * frames + (frames > 1 ? PAGE_BYTES : 0));
    if (needed > MAX_ALLOCATION) return 'ENOMEM';
    if (needed > this.memory.length) {
      this.memory.fill(FREED);
      this.memory = Buffer.alloc(needed);
    }
    this.geometry = geometry;
    return undefined;
  }

  /** Where the next frame goes. */
  protected target(): Buffer {
    return this.memory;
  }

  protected shoot(number: number): void {
    this.board.camera.shoot(this.layout(), [this.target()], number);
  }

  protected frameEnded(): void {}

  readonly #tick = (timestamp: number): void => {
    const { board } = this;
    if (board.faults.nextFrame()) return;
    const number = this.counts.frames_captured;
    this.shoot(number);
    this.counts.frames_captured = (number + 1) >>> 0;
    this.frameEnded();
    if (this.mode === 'single') this.stop();
    if (this.signal) board.signal(this.signal, timestamp);
    board.changed();
  };

  #open(opener: Opener): OpenNode | Errno {
    const { settings, abi } = this.board;
    if (opener.writable && settings.readOnly) return 'EACCES';
    if (this.#isOpen) return 'EBUSY';
    this.#isOpen = true;
    this.signal = 0;
    this.input = C.METEOR_INPUT_DEV0;
    this.counts = {
      fifo_errors: 0,
      dma_errors: 0,
      frames_captured: settings.firstSequence,
      even_fields_captured: 0,
      odd_fields_captured: 0,
    };
    this.resetOnOpen();

    const requests = new Dispatch(abi);
    requests.on(BSD.METEORGCOUNT, () => this.counts);
    requests.on(BSD.METEORSCOUNT, (counts) => void Object.assign(this.counts, counts));
    requests.on(BSD.METEORGFPS, () => this.fps);
    requests.on(BSD.METEORGSIGNAL, () => this.signal);
    requests.on(BSD.METEORSTATUS, () => this.status);
    requests.on(BSD.METEORGVIDEO, () => ({}));
    this.registers.serveBytes(requests);
    this.serve(requests, opener);
    return {
      requests,
      mmap: (offset, length) =>
        offset + length <= this.memory.length ? this.memory.subarray(offset, offset + length) : 'EINVAL',
      read: (length) => this.#read(length, opener),
      poll: () => abi.system !== 'freebsd' || settings.api === 'meteor',
      close: () => {
        this.stop();
        this.#isOpen = false;
      },
    };
  }

  /** Ignores O_NONBLOCK, and has no timeout. */
  async #read(length: number, opener: Opener): Promise<Buffer | Errno> {
    const bytes = this.readBytes();
    if (length < bytes) return 'EINVAL';
    const outcome = await this.captureOne(opener);
    if (outcome === true) return Buffer.from(this.memory.subarray(0, bytes));
    return outcome || 'ENXIO';
  }

  protected readBytes(): number {
    return this.frameBytes;
  }
}

function bytesOf({ rows, columns, oformat }: Geomet): number {
  return rows * columns * (oformat & C.METEOR_GEO_RGB24 ? 4 : 2);
}
