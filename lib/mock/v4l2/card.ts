import { V4L2 } from '../../abi/v4l2/constants.js';
import type { Errno } from '../../kernel/kernel.js';
import type { PixelFormat } from '../../pixel/formats.js';
import { type Board, lazyNode, type NodeModel, type Opener, type OpenNode } from '../core/board.js';
import { CaptureModel } from './capture-model.js';
import { BAD_DEFAULT_CONTROLS, EXPOSURE_CONTROLS, pictureControls, soundControls } from './control-list.js';
import { ControlsModel } from './controls-model.js';
import { FormatModel } from './format-model.js';
import { requestsOfNode } from './identity.js';
import { LoopbackModel } from './loopback-model.js';
import { PROFILES } from './profiles.js';
import { ScalerModel } from './scaler-model.js';
import { SourceModel } from './source-model.js';
import { TunerModel } from './tuner-model.js';

/** A V4L2 card, with the inputs, nodes and habits of its profile. */
export class V4l2Card {
  readonly #source: SourceModel;
  readonly #scaler: ScalerModel;
  readonly #format: FormatModel;
  readonly #video: CaptureModel;
  readonly #controls: ControlsModel;
  readonly #tv: TunerModel | undefined;

  constructor(private readonly board: Board) {
    const { formats, multiplanar, profile, tuner } = board.settings;
    const type = multiplanar ? V4L2.BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2.BUF_TYPE_VIDEO_CAPTURE;
    const source = new SourceModel(board);
    const scaler = new ScalerModel(board, source);
    const format = new FormatModel(
      board,
      {
        type,
        formats,
        refusal: () => (this.#video.isBusy ? 'EBUSY' : undefined),
        fit: (wanted) => scaler.fit(wanted),
        declines: (wanted) => source.kind === 'camera' && !scaler.cameraSizeFor(wanted),
        wasSet: () => scaler.formatWasSet(),
      },
      scaler.reset(),
    );
    this.#source = source;
    this.#scaler = scaler;
    this.#format = format;
    this.#video = new CaptureModel(board, {
      type: () => type,
      blockSizes: () => format.blockSizes(),
      refusal: (request) => this.#refusal(request),
      isLocked: () => !profile.isBridge || source.hdmi.isLocked,
      field: () => format.choice.field,
      fps: () => scaler.fps,
      fill: (blocks, number) => this.#shoot(blocks, number),
    });
    const hasTuner = tuner !== false && source.inputs.some(({ kind }) => kind === 'tuner');
    this.#tv = hasTuner
      ? new TunerModel(board, 'tv', () => source.inputs[source.input]?.kind === 'tuner')
      : undefined;
    this.#controls = new ControlsModel(board, [
      ...(profile.controls === 'none' ? [] : pictureControls(board)),
      ...(profile.controls === 'camera' ? EXPOSURE_CONTROLS : []),
      ...(profile.badDefaults ? BAD_DEFAULT_CONTROLS : []),
      ...(hasTuner ? soundControls(board) : []),
    ]);
    source.users.push(this.#video);
    source.onChange = () => {
      const { width, height } = scaler.reset();
      if (!profile.staleSize)
        format.choice = scaler.fit({ ...format.choice, width, height, field: V4L2.FIELD_ANY });
    };
    board.sourceObservers.add(() => this.#controls.events.send(V4L2.EVENT_SOURCE_CHANGE, source.input));
    this.#addNodes();
    if (profile.resetsOnOpen)
      for (const [name, model] of board.nodes) board.nodes.set(name, this.#resetting(model));
  }

  #addNodes(): void {
    const { board } = this;
    const { nodes, settings } = board;
    const { otherNodes, inputs } = settings.profile;
    if (settings.profile.driver === PROFILES.v4l2loopback.driver)
      nodes.set('video0', new LoopbackModel(board).open);
    else if (inputs.length > 0) nodes.set('video0', (opener) => this.#openVideo(opener));
    if (otherNodes.includes('radio') && (this.#tv || inputs.length === 0))
      nodes.set('radio0', this.#radioNode());
    if (board.abi.system !== 'linux') return;
    if (otherNodes.includes('output'))
      nodes.set(
        'video1',
        lazyNode(async () => (await import('./output-model.js')).outputNode(board)),
      );
    if (otherNodes.includes('metadata'))
      nodes.set('video2', () => ({ requests: requestsOfNode(board, V4L2.CAP_META_CAPTURE) }));
    if (otherNodes.includes('vbi'))
      nodes.set(
        'vbi0',
        lazyNode(async () => (await import('./vbi-model.js')).vbiNode(board, this.#source, this.#tv)),
      );
  }

  #radioNode(): NodeModel {
    const tuner = new TunerModel(this.board, 'radio');
    const controls = new ControlsModel(this.board, soundControls(this.board));
    return async (opener) => {
      const { rdsReader } = await import('./rds-model.js');
      const requests = requestsOfNode(this.board, V4L2.CAP_RADIO | V4L2.CAP_TUNER | V4L2.CAP_RDS_CAPTURE);
      tuner.serve(requests, opener);
      return controls.attach({ requests, read: rdsReader(this.board) });
    };
  }

  #refusal(request: 'buffers' | 'start'): Errno | undefined {
    const { staleSize, isPipelineStage } = this.board.settings.profile;
    if (request === 'start') this.board.settings.pictures?.check(this.#format.layout());
    if (request === 'start') return isPipelineStage ? 'EPIPE' : undefined;
    const { choice } = this.#format;
    const { width, height } = this.#scaler.fit(choice);
    return staleSize === 'refused' && (width < choice.width || height < choice.height) ? 'EINVAL' : undefined;
  }

  #shoot(blocks: readonly Buffer[], number: number): number[] {
    const used = this.board.camera.shoot(this.#format.layout(), blocks, number);
    if (!this.board.settings.videoRecord) for (const block of blocks) block.fill(0);
    return blocks.length > 1 ? this.#format.blockSizes() : [used];
  }

  #videoCapabilities(): number {
    const { multiplanar, streaming, profile } = this.board.settings;
    return (
      (streaming ? V4L2.CAP_STREAMING : 0) |
      (multiplanar || profile.io === 'mmap' ? 0 : V4L2.CAP_READWRITE) |
      (profile.isPipelineStage ? V4L2.CAP_IO_MC : 0) |
      (this.#tv ? V4L2.CAP_TUNER | V4L2.CAP_AUDIO : 0) |
      (multiplanar ? V4L2.CAP_VIDEO_CAPTURE_MPLANE : V4L2.CAP_VIDEO_CAPTURE)
    );
  }

  #openVideo(opener: Opener): OpenNode {
    const { abi } = this.board;
    const requests = requestsOfNode(this.board, this.#videoCapabilities());
    const denials: Partial<Record<string, Errno>> = { openbsd: 'EACCES', netbsd: 'EPERM' };
    const format = this.board.settings.formats[0] as PixelFormat;
    if (abi.system === 'netbsd' && !this.#video.isBusy)
      this.#format.choice = this.#scaler.fit({ ...this.#scaler.reset(), format, field: V4L2.FIELD_ANY });
    if (this.board.openFiles === 0) this.#scaler.forgetFormat();
    this.#source.serve(requests);
    this.#scaler.serve(requests, (fourcc) => this.#format.formatOf(fourcc) !== undefined);
    this.#format.serve(requests, opener.writable ? undefined : denials[abi.system]);
    this.#tv?.serve(requests, opener);
    return this.#controls.attach(this.#video.open(requests, opener));
  }

  #resetting(model: NodeModel): NodeModel {
    const { antenna } = this.board;
    return async (opener) => {
      const node = await model(opener);
      if (typeof node === 'string') return node;
      this.#scaler.reset();
      antenna.isAsleep = false;
      return {
        ...node,
        close() {
          node.close?.();
          antenna.isAsleep = true;
        },
      };
    };
  }
}
