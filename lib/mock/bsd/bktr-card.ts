import * as C from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { Errno } from '../../kernel/kernel.js';
import { type FrameLayout, packedLayout } from '../../pixel/layout.js';
import { type Board, lazyNode, type Opener } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import { BktrFormats } from './bktr-formats.js';
import { BktrTuner } from './bktr-tuner.js';
import type { VbiTap } from './bktr-vbi.js';
import { BsdCard, type Mode } from './card.js';

const DEFAULT_PAGES = 868;
const SINGLE_CAPTURE_MS = 1000;
const NORMS_OF_525_LINES = [C.BT848_IFORM_F_NTSCM, C.BT848_IFORM_F_NTSCJ, C.BT848_IFORM_F_PALM];
const NORMS_WITH_VBI = [C.BT848_IFORM_F_PALBDGHI, C.BT848_IFORM_F_SECAM];
/** The scaler's registers hold no greater ratio. */
const MOST_REDUCTION = 17;
/** The picture in square pixels, and the samples that the chip takes for each of those. */
const PICTURES = {
  525: { x_size: 640, y_size: 480, samples: 910 / 780 },
  625: { x_size: 768, y_size: 576, samples: 1135 / 944 },
};
const INPUTS = [
  C.METEOR_INPUT_DEV0,
  C.METEOR_INPUT_DEV1,
  C.METEOR_INPUT_DEV2,
  C.METEOR_INPUT_DEV3,
  C.METEOR_INPUT_DEV_SVIDEO,
];
const CHIP_NORMS: Partial<Record<number, number>> = {
  0: C.BT848_IFORM_F_NTSCM,
  [C.METEOR_FMT_NTSC]: C.BT848_IFORM_F_NTSCM,
  [C.METEOR_FMT_PAL]: C.BT848_IFORM_F_PALBDGHI,
  [C.METEOR_FMT_AUTOMODE]: C.BT848_IFORM_F_AUTO,
};

/** The bktr driver as its source has it, and not as its manual does. */
export class BktrCard extends BsdCard {
  readonly #formats = new BktrFormats();
  readonly #tuner: BktrTuner;
  readonly #vbiTaps = new Set<VbiTap>();
  #chipNorm: number = C.BT848_IFORM_F_NTSCM;
  /** What METEORGFMT answers. Opening does not reset it. */
  #reportedNorm: number = C.METEOR_FMT_AUTOMODE;
  #area = { x_offset: 0, y_offset: 0, x_size: 0, y_size: 0 };
  #clearsBuffer = 0;
  #samplesVbi = false;

  constructor(board: Board) {
    super(board, 'bktr0', DEFAULT_PAGES);
    this.#tuner = new BktrTuner(board, {
      isNtsc: () => this.#chipNorm === C.BT848_IFORM_F_NTSCM || this.#chipNorm === C.BT848_IFORM_F_NTSCJ,
      serve: (requests) => {
        this.#serveShared(requests);
        this.registers.serveWords(requests);
      },
    });
    board.nodes.set(
      'vbi0',
      lazyNode(async () => (await import('./bktr-vbi.js')).bktrVbiNode(board, this.#vbiTaps)),
    );
    board.camera.isOnStation = () => this.input !== C.METEOR_INPUT_DEV1 || board.antenna.hasPicture;
  }

  protected layout(): FrameLayout {
    return packedLayout(this.#formats.written, this.geometry.columns, this.geometry.rows);
  }

  protected override readBytes(): number {
    return this.geometry.columns * this.geometry.rows * this.#formats.bytesPerPixel;
  }

  /** build_dma_prog decides at the start whether a capture takes VBI too. */
  protected override start(mode: Mode): Errno | undefined {
    if (this.mode === 'idle')
      this.#samplesVbi =
        this.#formats.isRgb && (this.#vbiTaps.size > 0 || NORMS_WITH_VBI.includes(this.#chipNorm));
    return super.start(mode);
  }

  /** set_fps drops half as many frames when there is one field. NetBSD's rgb_vbi_prog takes two frames for one. */
  protected override rate(): number {
    const rate = super.rate(this.#hasOneField ? (this.fullRate + this.fps) / 2 : this.fps);
    return this.#samplesVbi && this.board.abi.system === 'netbsd' ? rate / 2 : rate;
  }

  protected override shoot(number: number): void {
    super.shoot(number);
    const { columns, rows } = this.geometry;
    const picture = PICTURES[this.has525Lines ? 525 : 625];
    const { x_size, y_size } = this.#area.x_size > 0 ? this.#area : picture;
    const lines = this.#hasOneField ? y_size / 2 : y_size;
    const { stride = 0, length = 0 } = this.layout().planes[0] ?? {};
    // A scaler that has overflowed shows a sliver, which is here the picture's corner.
    if (Math.max((x_size * picture.samples) / columns, lines / rows) > MOST_REDUCTION)
      this.memory.fill(Buffer.from(this.memory.subarray(0, 4)), 0, length);
    // DMA writes whole words, and leaves out the odd bytes at the end of a row.
    for (let end = stride; end <= length; end += stride) this.memory.fill(0xff, end - (stride % 4), end);
  }

  get #hasOneField(): boolean {
    return (this.geometry.oformat & C.METEOR_GEO_FIELD_MASK) !== 0;
  }

  protected override frameEnded(): void {
    this.#formats.captured();
    if (this.#samplesVbi) for (const tap of this.#vbiTaps) tap(this.has525Lines ? 525 : 625);
  }

  protected resetOnOpen(): void {
    this.#setChipNorm(C.BT848_IFORM_F_NTSCM);
    this.fps = this.fullRate;
    this.#formats.reset();
    this.#area = { x_offset: 0, y_offset: 0, x_size: 0, y_size: 0 };
    this.board.camera.colorBars = false;
  }

  protected serve(requests: Dispatch, opener: Opener): void {
    this.#serveShared(requests);
    this.#serveNorms(requests);
    requests.on(
      BSD.METEORSETGEO,
      (geometry) => this.setGeometry(geometry, 2) ?? this.#formats.chooseByBits(geometry.oformat),
    );
    requests.on(BSD.METEORSFPS, (fps) => {
      this.fps = fps;
    });
    requests.on(BSD.METEORSSIGNAL, (signal) => this.#setSignal(signal));
    requests.on(BSD.METEORCAPTUR, async (command) => {
      if (command === C.METEOR_CAP_CONTINOUS) return this.start('continuous');
      if (command === C.METEOR_CAP_STOP_CONT) return this.stop();
      // A timeout, an interruption and an unknown command all pass for success.
      const outcome = command === C.METEOR_CAP_SINGLE && (await this.captureOne(opener, SINGLE_CAPTURE_MS));
      return outcome === 'EIO' ? outcome : undefined;
    });
    requests.on(BSD.BT848_GCAPAREA, () => this.#area);
    requests.on(BSD.BT848_SCAPAREA, (area) => {
      if (this.mode !== 'idle') return 'EBUSY';
      this.#area = area;
      return undefined;
    });
    requests.on(BSD.BT848SCLIP, () => {});
    requests.on(BSD.BT848GCBUF, () => this.#clearsBuffer);
    requests.on(BSD.BT848SCBUF, (clears) => {
      this.#clearsBuffer = Number(clears !== 0);
    });
  }

  /** What the video node and the tuner node both take. */
  #serveShared(requests: Dispatch): void {
    this.#formats.serve(requests);
    requests.on(BSD.METEORGINPUT, () => this.input);
    requests.on(BSD.METEORSINPUT, (value) => {
      const input = value & 0xf000 || C.METEOR_INPUT_DEV0;
      if (!INPUTS.includes(input)) return 'EINVAL';
      this.input = input;
      this.#tuner.source = input === C.METEOR_INPUT_DEV1 ? C.AUDIO_TUNER : C.AUDIO_EXTERN;
      return undefined;
    });
    if (this.board.abi.system !== 'openbsd') requests.on(BSD.BT848_GSTATUS, () => 0);
  }

  #serveNorms(requests: Dispatch): void {
    requests.on(BSD.METEORGFMT, () => this.#reportedNorm);
    requests.on(BSD.BT848GFMT, () => this.#chipNorm);
    requests.on(BSD.METEORSFMT, (value) => {
      const code = CHIP_NORMS[value & 0xf00];
      return code === undefined ? 'EINVAL' : this.#chooseNorm(code);
    });
    requests.on(BSD.BT848SFMT, (value) => this.#chooseNorm(value & C.BT848_IFORM_FORMAT));
  }

  #chooseNorm(code: number): void {
    this.#setChipNorm(code);
    const isNtsc = code === C.BT848_IFORM_F_NTSCM || code === C.BT848_IFORM_F_NTSCJ;
    this.#reportedNorm =
      code === C.BT848_IFORM_F_AUTO ? C.METEOR_FMT_AUTOMODE : isNtsc ? C.METEOR_FMT_NTSC : C.METEOR_FMT_PAL;
  }

  #setChipNorm(code: number): void {
    this.#chipNorm = code;
    if (code !== C.BT848_IFORM_F_AUTO) this.has525Lines = NORMS_OF_525_LINES.includes(code);
  }

  #setSignal(value: number): Errno | undefined {
    const { system } = this.board.abi;
    const isOff = system === 'freebsd' ? value === 0 || value === C.METEOR_SIG_MODE_MASK : (value | 0) < 0;
    const highest = system === 'freebsd' ? 128 : system === 'netbsd' ? 63 : 32;
    if (!isOff && (value === 0 || value > highest)) return 'EINVAL';
    this.signal = isOff ? 0 : value;
    return undefined;
  }
}
