import * as C from '../../abi/bsd/constants.js';
import { roundUpToPage } from '../../abi/bsd/driver-values.js';
import { BSD } from '../../abi/bsd/requests.js';
import { type meteor_capframe, meteor_mem } from '../../abi/bsd/structs.js';
import type { Input, ValueOf } from '../../abi/types.js';
import type { Errno } from '../../kernel/kernel.js';
import type { PixelFormat } from '../../pixel/formats.js';
import { type FrameLayout, packedLayout } from '../../pixel/layout.js';
import type { Board, Opener } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import { BsdCard } from './card.js';

type Shared = ValueOf<typeof meteor_mem>;

const DEFAULT_PAGES = 217;
/** In the units of the shared registers, which are twice meteor's. */
const DECODER_DEFAULTS = { contrast: 128, u: 128, v: 128 };
const NORMS = [C.METEOR_FMT_NTSC, C.METEOR_FMT_PAL, C.METEOR_FMT_SECAM, C.METEOR_FMT_AUTOMODE];

const FORMATS: Partial<Record<number, PixelFormat>> = {
  0: 'rgb555le',
  [C.METEOR_GEO_RGB16]: 'rgb555le',
  [C.METEOR_GEO_RGB24]: 'bgr0',
  [C.METEOR_GEO_YUV_PACKED]: 'uyvy422',
  [C.METEOR_GEO_YUV_422]: 'yuv422p',
  [C.METEOR_GEO_YUV_PLANAR]: 'yuv422p_fields',
};

/** The old Matrox driver, with its METEORCAPFRM ring. */
export class MeteorCard extends BsdCard {
  #norm: number = C.METEOR_FMT_AUTOMODE;
  #slot = 0;
  #isStalled = false;
  #hasRing = false;

  constructor(board: Board) {
    super(board, 'meteor0', DEFAULT_PAGES);
  }

  protected override get status(): number {
    return super.status | (this.board.camera.hasSignal ? C.METEOR_STATUS_CODE : 0);
  }

  protected layout(): FrameLayout {
    const { oformat, columns, rows } = this.geometry;
    const chosen = FORMATS[oformat & C.METEOR_GEO_OUTPUT_MASK] as PixelFormat;
    const format = chosen === 'yuv422p_fields' && oformat & C.METEOR_GEO_FIELD_MASK ? 'yuv422p' : chosen;
    const isSigned = format.includes('422') && !(oformat & C.METEOR_GEO_UNSIGNED);
    return packedLayout(isSigned ? (`${format}_signed` as PixelFormat) : format, columns, rows);
  }

  protected resetOnOpen(): void {
    this.registers.reset(DECODER_DEFAULTS);
    this.#hasRing = false;
  }

  /** During a stall the card goes on writing, into the slot after the current one. */
  protected override target(): Buffer {
    const slot = this.mode === 'ring' ? (this.#slot + Number(this.#isStalled)) % this.geometry.frames : 0;
    return this.memory.subarray(slot * this.frameBytes, (slot + 1) * this.frameBytes);
  }

  protected override frameEnded(): void {
    const { oformat } = this.geometry;
    if (!(oformat & C.METEOR_GEO_ODD_ONLY)) this.counts.even_fields_captured++;
    if (!(oformat & C.METEOR_GEO_EVEN_ONLY)) this.counts.odd_fields_captured++;
    if (this.mode === 'ring') this.#advanceRing();
  }

  protected serve(requests: Dispatch, opener: Opener): void {
    this.registers.serveChromaGain(requests);
    requests.on(BSD.METEORGETGEO, () => this.geometry);
    requests.on(BSD.METEORSETGEO, (wanted) => {
      if (!FORMATS[wanted.oformat & C.METEOR_GEO_OUTPUT_MASK]) return 'EINVAL';
      const { rows, columns } = this.geometry;
      return this.setGeometry(
        { ...wanted, rows: wanted.rows || rows, columns: wanted.columns || columns },
        0,
      );
    });
    requests.on(BSD.METEORGFMT, () => this.#norm);
    requests.on(BSD.METEORSFMT, (norm) => {
      if (!NORMS.includes(norm)) return 'EINVAL';
      this.#norm = norm;
      if (norm !== C.METEOR_FMT_AUTOMODE) this.has525Lines = norm === C.METEOR_FMT_NTSC;
      return undefined;
    });
    requests.on(BSD.METEORGINPUT, () => this.input);
    requests.on(BSD.METEORSINPUT, (input) => {
      this.input = input;
    });
    requests.on(BSD.METEORSFPS, (fps) => {
      this.fps = Math.max(1, Math.min(this.fullRate, fps));
    });
    requests.on(BSD.METEORSSIGNAL, (signal) => {
      this.signal = signal & 0xffff;
    });
    requests.on(BSD.METEORCAPFRM, (capframe) => this.#commandRing(capframe));
    requests.on(BSD.METEORCAPTUR, async (command) => {
      if (command === C.METEOR_CAP_CONTINOUS) return this.start('continuous');
      if (command === C.METEOR_CAP_STOP_CONT) return this.mode === 'continuous' ? this.stop() : undefined;
      const outcome = command === C.METEOR_CAP_SINGLE ? await this.captureOne(opener) : 'EINVAL';
      return outcome === true ? undefined : outcome || 'ENXIO';
    });
    const registers = [
      [BSD.METEORGBT254, BSD.METEORSBT254],
      [BSD.METEORGHWS, BSD.METEORSHWS],
      [BSD.METEORGVWS, BSD.METEORSVWS],
      [BSD.METEORGTS, BSD.METEORSTS],
    ] as const;
    for (const [get, set] of registers) requests.register(get, set);
  }

  #commandRing({ command, lowat, hiwat }: ValueOf<typeof meteor_capframe>): Errno | undefined {
    if (command === C.METEOR_CONT_N_FRAMES) return this.#hasRing ? this.start('ring') : 'EINVAL';
    if (command === C.METEOR_CAP_STOP_FRAMES) this.#hasRing = false;
    if (command === C.METEOR_CAP_STOP_FRAMES || command === C.METEOR_HALT_N_FRAMES)
      return this.mode === 'ring' ? this.stop() : undefined;
    if (this.mode !== 'idle') return 'EIO';
    const isPlanar = this.layout().planes.length > 1;
    if (command !== C.METEOR_CAP_N_FRAMES || isPlanar || !this.#areMarksValid(lowat, hiwat)) return 'EINVAL';
    this.#share({
      frame_size: this.frameBytes,
      num_bufs: this.geometry.frames,
      lowat,
      hiwat,
      active: 0,
      num_active_bufs: 0,
    });
    this.#slot = 0;
    this.#isStalled = false;
    this.#hasRing = true;
    return this.start('ring');
  }

  #advanceRing(): void {
    const { frames } = this.geometry;
    const {
      lowat,
      hiwat,
      active,
      num_active_bufs: count,
    } = meteor_mem.read(this.memory, this.#sharedOffset, this.board.abi);
    const marked = active | (1 << this.#slot);
    this.#share({ active: marked >>> 0 });
    if (count < 0 || count > frames || !this.#areMarksValid(lowat, hiwat)) {
      this.stop();
      return;
    }
    if (count <= lowat) this.#isStalled = false;
    if (count >= hiwat) this.#isStalled = true;
    if (this.#isStalled) return;
    this.#slot = (this.#slot + 1) % frames;
    this.#share({
      active: (this.#slot === 0 ? marked : marked & ~(1 << this.#slot)) >>> 0,
      num_active_bufs: count + 1,
    });
  }

  #areMarksValid(lowat: number, hiwat: number): boolean {
    return lowat >= 1 && lowat <= hiwat && hiwat < this.geometry.frames;
  }

  get #sharedOffset(): number {
    return roundUpToPage(this.frameBytes * this.geometry.frames);
  }

  #share(values: Input<Shared>): void {
    meteor_mem.write(this.memory, this.#sharedOffset, values, this.board.abi, 'meteor_mem');
  }
}
