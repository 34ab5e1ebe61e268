import { V4L2 } from '../../abi/v4l2/constants.js';
import type { Errno } from '../../kernel/kernel.js';
import { type Board, lazyNode, type Opener, type OpenNode } from '../core/board.js';
import { CaptureModel } from './capture-model.js';
import { pictureControls, soundControls } from './control-list.js';
import { ControlsModel } from './controls-model.js';
import { FormatModel } from './format-model.js';
import { requestsOfNode } from './identity.js';
import { ScalerModel } from './scaler-model.js';
import { SourceModel, TV_INPUT } from './source-model.js';
import { TunerModel } from './tuner-model.js';

/** A V4L2 card with a camera, analogue inputs and HDMI. */
export class V4l2Card {
  readonly #source: SourceModel;
  readonly #scaler: ScalerModel;
  readonly #format: FormatModel;
  readonly #video: CaptureModel;
  readonly #controls: ControlsModel;
  readonly #tv: TunerModel;

  constructor(private readonly board: Board) {
    const { formats, multiplanar } = board.settings;
    const type = multiplanar ? V4L2.BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2.BUF_TYPE_VIDEO_CAPTURE;
    const source = new SourceModel(board);
    const scaler = new ScalerModel(board, source);
    const refusal = (): Errno | undefined => (this.#video.isBusy ? 'EBUSY' : undefined);
    const format = new FormatModel(
      board,
      { type, formats, refusal, fit: (wanted) => scaler.fit(wanted) },
      scaler.reset(),
    );
    this.#source = source;
    this.#scaler = scaler;
    this.#format = format;
    this.#video = new CaptureModel(board, {
      type: () => type,
      blockSizes: () => format.blockSizes(),
      field: () => format.choice.field,
      fps: () => scaler.fps,
      fill: (blocks, number) => this.#shoot(blocks, number),
    });
    this.#controls = new ControlsModel(board, [
      ...pictureControls(board),
      ...(this.#hasTuner ? soundControls(board) : []),
    ]);
    this.#tv = new TunerModel(board, 'tv');
    board.camera.isOnStation = () => source.input !== TV_INPUT || board.antenna.hasPicture;
    source.users.push(this.#video);
    source.onChange = () => {
      const { width, height } = scaler.reset();
      format.choice = scaler.fit({ ...format.choice, width, height, field: V4L2.FIELD_ANY });
    };

    const { loopback } = board.settings;
    const outputs = (): Promise<typeof import('./output-model.js')> => import('./output-model.js');
    board.nodes.set(
      'video0',
      loopback
        ? lazyNode(async () => (await outputs()).loopbackNode(board))
        : (opener) => this.#openVideo(opener),
    );
    if (loopback) return;
    if (this.#hasTuner) this.#addRadio();
    if (board.abi.system !== 'linux') return;
    const tv = this.#hasTuner ? this.#tv : undefined;
    board.nodes.set(
      'video1',
      lazyNode(async () => (await outputs()).outputNode(board)),
    );
    board.nodes.set('video2', () => ({ requests: requestsOfNode(board, V4L2.CAP_META_CAPTURE) }));
    board.nodes.set(
      'vbi0',
      lazyNode(async () => (await import('./vbi-model.js')).vbiNode(board, source, tv)),
    );
  }

  get #hasTuner(): boolean {
    return this.board.settings.tuner !== false && !this.#source.isCameraOnly;
  }

  #addRadio(): void {
    const tuner = new TunerModel(this.board, 'radio');
    const controls = new ControlsModel(this.board, soundControls(this.board));
    this.board.nodes.set('radio0', async (opener) => {
      const { rdsReader } = await import('./rds-model.js');
      const requests = requestsOfNode(this.board, V4L2.CAP_RADIO | V4L2.CAP_TUNER | V4L2.CAP_RDS_CAPTURE);
      tuner.serve(requests, opener);
      return controls.attach({ requests, read: rdsReader(this.board) });
    });
  }

  #shoot(blocks: readonly Buffer[], number: number): number[] {
    const used = this.board.camera.shoot(this.#format.layout(), blocks, number);
    return blocks.length > 1 ? this.#format.blockSizes() : [used];
  }

  #videoCapabilities(): number {
    const { multiplanar, streaming } = this.board.settings;
    const io = (streaming ? V4L2.CAP_STREAMING : 0) | (multiplanar ? 0 : V4L2.CAP_READWRITE);
    return (
      io |
      (this.#hasTuner ? V4L2.CAP_TUNER | V4L2.CAP_AUDIO : 0) |
      (multiplanar ? V4L2.CAP_VIDEO_CAPTURE_MPLANE : V4L2.CAP_VIDEO_CAPTURE)
    );
  }

  #openVideo(opener: Opener): OpenNode {
    const requests = requestsOfNode(this.board, this.#videoCapabilities());
    const denials: Partial<Record<string, Errno>> = { openbsd: 'EACCES', netbsd: 'EPERM' };
    this.#source.serve(requests);
    this.#scaler.serve(requests, (fourcc) => this.#format.formatOf(fourcc) !== undefined);
    this.#format.serve(requests, opener.writable ? undefined : denials[this.board.abi.system]);
    if (this.#hasTuner) this.#tv.serve(requests, opener);
    return this.#controls.attach(this.#video.open(requests, opener));
  }
}
