import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { v4l2_sliced_vbi_data } from '../../abi/v4l2/streaming.js';
import { fourccNumber } from '../../pixel/fourcc.js';
import { type RawVbiLayout, renderRawVbi, slicedLinesAt } from '../broadcast/index.js';
import type { Board, NodeModel } from '../core/board.js';
import { CaptureModel } from './capture-model.js';
import { requestsOfNode } from './identity.js';
import type { SourceModel } from './source-model.js';
import type { TunerModel } from './tuner-model.js';

const COMMON = { samplingRate: 27e6, samplesPerLine: 1440, stride: 1440, interlaced: false };
const NTSC: RawVbiLayout = { ...COMMON, scanning: 525, offset: 250, start: [10, 273], count: [12, 12] };
const PAL: RawVbiLayout = { ...COMMON, scanning: 625, offset: 256, start: [8, 320], count: [16, 16] };
const IDS = { caption: V4L2.SLICED_CAPTION_525, teletext: V4L2.SLICED_TELETEXT_B, wss: V4L2.SLICED_WSS_625 };
const [RAW, SLICED] = [V4L2.BUF_TYPE_VBI_CAPTURE, V4L2.BUF_TYPE_SLICED_VBI_CAPTURE];
const PACKETS = 36;

/** A VBI node that gives raw samples, or sliced lines once that format is set. */
export function vbiNode(board: Board, source: SourceModel, tuner: TunerModel | undefined): NodeModel {
  const { abi, camera, settings } = board;
  const packetBytes = v4l2_sliced_vbi_data.measure(abi).size;
  const layout = (): RawVbiLayout => (source.has525Lines ? NTSC : PAL);
  let type: number = RAW;

  const bytes = (): number => (type === RAW ? 2 * layout().count[0] * COMMON.stride : PACKETS * packetBytes);
  const fill = (block: Buffer, number: number): void => {
    const lines = camera.hasSignal ? slicedLinesAt(layout().scanning, number) : [];
    if (type === RAW) renderRawVbi(layout(), lines, block);
    else {
      block.fill(0);
      for (const [index, { service, field, line, data }] of lines.entries()) {
        const inField = field === 1 ? line : line - (source.has525Lines ? 263 : 313);
        const packet = { id: IDS[service], field: field - 1, line: inField, data: [...data] };
        v4l2_sliced_vbi_data.write(block, index * packetBytes, packet, abi, 'packet');
      }
    }
  };
  const capture = new CaptureModel(board, {
    type: () => type,
    blockSizes: () => [bytes()],
    field: () => V4L2.FIELD_NONE,
    fps: () => source.full.fps,
    fill: ([block], number) => {
      fill(block as Buffer, number);
      return [bytes()];
    },
  });
  source.users.push(capture);

  const rawFormat = () => {
    const { samplingRate, offset, samplesPerLine, start, count } = layout();
    const samples = { sampling_rate: samplingRate, samples_per_line: samplesPerLine, offset };
    return {
      fmt: { vbi: { ...samples, sample_format: fourccNumber('GREY'), start: [...start], count: [...count] } },
    };
  };
  return (opener) => {
    const io = V4L2.CAP_READWRITE | (settings.streaming ? V4L2.CAP_STREAMING : 0);
    const kinds = V4L2.CAP_VBI_CAPTURE | V4L2.CAP_SLICED_VBI_CAPTURE;
    const requests = requestsOfNode(board, io | kinds | (tuner ? V4L2.CAP_TUNER : 0));
    source.serve(requests);
    tuner?.serve(requests, opener);
    requests.on(VIDIOC.G_FMT, (asked) =>
      asked.type === RAW && source.kind === 'analog' ? rawFormat() : 'EINVAL',
    );
    requests.on(VIDIOC.S_FMT, (asked) => {
      if ((asked.type !== RAW && asked.type !== SLICED) || source.kind !== 'analog') return 'EINVAL';
      if (capture.isBusy) return 'EBUSY';
      type = asked.type;
      if (type === RAW) return rawFormat();
      const offered = source.has525Lines ? IDS.caption : IDS.teletext | IDS.wss;
      return { fmt: { sliced: { service_set: asked.fmt.sliced.service_set & offered, io_size: bytes() } } };
    });
    return capture.open(requests, opener);
  };
}
