import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Board, NodeModel, Opener, OpenNode } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import { CaptureModel } from './capture-model.js';
import { type Choice, FormatModel } from './format-model.js';
import { requestsOfNode } from './identity.js';
import { QueueModel } from './queue-model.js';

const OUTPUT = V4L2.BUF_TYPE_VIDEO_OUTPUT;
const CAPTURE = V4L2.BUF_TYPE_VIDEO_CAPTURE;
const MAX_SIDE = 4096;

const fitSide = (side: number): number => Math.max(2, Math.min(MAX_SIDE, side & ~1));

/** A video output that takes any even size, and plays one frame at each tick. */
class OutputModel {
  readonly format: FormatModel;
  readonly queue: QueueModel;
  /** What the output shows now. */
  shown: Buffer = Buffer.alloc(0);
  #standard: number = V4L2.STD_PAL;

  constructor(private readonly board: Board) {
    const fit = (wanted: Choice): Choice => ({
      ...wanted,
      width: fitSide(wanted.width),
      height: fitSide(wanted.height),
      field: V4L2.FIELD_NONE,
    });
    this.format = new FormatModel(
      board,
      {
        type: OUTPUT,
        formats: board.settings.formats,
        fit,
        refusal: () => (this.queue.owner ? 'EBUSY' : undefined),
      },
      { width: 720, height: 576 },
    );
    this.queue = new QueueModel(board, {
      type: () => OUTPUT,
      blockSizes: () => this.format.blockSizes(),
      start: () => {
        if (!board.clock.running) board.clock.fps = this.fps;
        board.clock.listen(this.#tick);
      },
      stop: () => board.clock.forget(this.#tick),
    });
  }

  get fps(): number {
    return this.#standard & V4L2.STD_525_60 ? 30000 / 1001 : 25;
  }

  open(opener: Opener): OpenNode {
    const { queue } = this;
    const requests = requestsOfNode(this.board, V4L2.CAP_VIDEO_OUTPUT | V4L2.CAP_STREAMING);
    const std = V4L2.STD_525_60 | V4L2.STD_625_50;
    requests.on(VIDIOC.ENUMOUTPUT, ({ index }) => (index === 0 ? { name: 'Composite', std } : 'EINVAL'));
    requests.on(VIDIOC.G_OUTPUT, () => 0);
    requests.on(VIDIOC.G_STD, () => this.#standard);
    requests.on(VIDIOC.S_STD, (standard) => {
      if (queue.owner) return 'EBUSY';
      this.#standard = standard;
      return undefined;
    });
    this.format.serve(requests, undefined);
    queue.serve(requests, opener);
    const { loopback } = this.board.settings;
    if (loopback) this.#serveAsLoopback(requests);
    return {
      requests,
      mmap: (offset, length) => queue.mmap(offset, length),
      poll: (readiness) => readiness === 'writable' && (loopback || queue.poll()),
      close: () => queue.release(opener),
    };
  }

  readonly #tick = (timestamp: number): void => {
    const next = this.queue.queued.shift();
    if (!next) return;
    this.queue.done.push({ ...next, flags: 0, field: V4L2.FIELD_NONE, sequence: 0, timestamp });
    this.board.changed();
    this.#show(next.index, next.used[0]);
  };

  /** v4l2loopback 0.12 shows a frame at once, and answers every dequeue with the newest buffer. */
  #serveAsLoopback(requests: Dispatch): void {
    let newest = 0;
    requests.on(VIDIOC.QBUF, ({ index, bytesused }) => {
      newest = index;
      this.#show(index, bytesused);
    });
    requests.on(VIDIOC.DQBUF, () => ({ index: newest }));
  }

  #show(index: number, used: number | undefined): void {
    this.shown = Buffer.from(this.queue.buffers[index]?.[0]?.subarray(0, used) ?? []);
    this.board.settings.onPlay?.(this.shown);
  }
}

export function outputNode(board: Board): NodeModel {
  const output = new OutputModel(board);
  return (opener) => output.open(opener);
}

/** As v4l2loopback with `exclusive_caps`: an output until a producer starts, and then a camera that shows it. */
export function loopbackNode(board: Board): NodeModel {
  const output = new OutputModel(board);
  const capture = new CaptureModel(board, {
    type: () => CAPTURE,
    blockSizes: () => output.format.blockSizes(),
    field: () => V4L2.FIELD_NONE,
    fps: () => output.fps,
    fill: ([block]) => [output.shown.copy(block as Buffer)],
  });
  return (opener) => {
    if (!output.queue.streaming) return output.open(opener);
    const requests = requestsOfNode(board, V4L2.CAP_VIDEO_CAPTURE | V4L2.CAP_STREAMING);
    const { choice } = output.format;
    const rules = { type: CAPTURE, formats: [choice.format], fit: () => choice, refusal: () => undefined };
    new FormatModel(board, rules, choice).serve(requests, undefined);
    return capture.open(requests, opener);
  };
}
