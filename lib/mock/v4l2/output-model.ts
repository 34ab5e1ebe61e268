import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Board, NodeModel, Opener, OpenNode } from '../core/board.js';
import { FormatModel, fitOutput } from './format-model.js';
import { requestsOfNode } from './identity.js';
import { QueueModel } from './queue-model.js';

const OUTPUT = V4L2.BUF_TYPE_VIDEO_OUTPUT;

/** A video output that takes any even size, and plays one frame at each tick. */
class OutputModel {
  readonly format: FormatModel;
  readonly queue: QueueModel;
  #standard: number = V4L2.STD_PAL;

  constructor(private readonly board: Board) {
    this.format = new FormatModel(
      board,
      {
        type: OUTPUT,
        formats: board.settings.formats,
        fit: fitOutput,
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
    return {
      requests,
      mmap: (offset, length) => queue.mmap(offset, length),
      poll: (readiness) => readiness === 'writable' && queue.poll(),
      close: () => queue.release(opener),
    };
  }

  readonly #tick = (timestamp: number): void => {
    const next = this.queue.queued.shift();
    if (!next) return;
    this.queue.done.push({ ...next, flags: 0, field: V4L2.FIELD_NONE, sequence: 0, timestamp });
    this.board.changed();
    this.board.settings.onPlay?.(
      Buffer.from(this.queue.buffers[next.index]?.[0]?.subarray(0, next.used[0]) ?? []),
    );
  };
}

export function outputNode(board: Board): NodeModel {
  const output = new OutputModel(board);
  return (opener) => output.open(opener);
}
