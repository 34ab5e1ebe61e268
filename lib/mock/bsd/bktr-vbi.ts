import { VBI_LINES, VBI_RECORD } from '../../abi/bsd/driver-values.js';
import type { Errno } from '../../kernel/kernel.js';
import { renderRawVbi, slicedLinesAt } from '../broadcast/index.js';
import type { Board, NodeModel } from '../core/board.js';
import { Dispatch } from '../core/dispatch.js';

/** Where the chip really starts. The driver tells neither. */
const TRUE_START = {
  525: { offset: 244, start: [10, 273] },
  625: { offset: 270, start: [8, 320] },
} as const;
/** Not a whole record, since the driver's reads need not be. */
const MOST_READ = 40_000;

/** Called for each frame that the card captures in RGB. */
export type VbiTap = (scanning: 525 | 625) => void;

/** /dev/vbiN: one opener, no ioctls, and a byte stream of records that drops the newest when it is full. */
export function bktrVbiNode(board: Board, taps: Set<VbiTap>): NodeModel {
  return (opener) => {
    if (opener.writable && board.settings.readOnly) return 'EACCES';
    if (taps.size > 0) return 'EBUSY';
    const queue: Buffer[] = [];
    let [counter, frameNumber] = [0, 0];
    const tap: VbiTap = (scanning) => {
      const lines = board.camera.hasSignal ? slicedLinesAt(scanning, frameNumber++) : [];
      if (queue.length === VBI_RECORD.queue) return;
      const { bytes, stride, slotsPerField, counterOffset } = VBI_RECORD;
      const { count, samples: samplesPerLine, samplingRate } = VBI_LINES[scanning];
      const layout = {
        ...TRUE_START[scanning],
        samplingRate,
        samplesPerLine,
        stride,
        scanning,
        interlaced: false,
      };
      const record = Buffer.alloc(bytes);
      renderRawVbi({ ...layout, count: [count, 0] }, lines, record);
      renderRawVbi({ ...layout, count: [0, count] }, lines, record.subarray(slotsPerField * stride));
      record.writeUInt32LE(counter++ >>> 0, counterOffset);
      queue.push(record);
    };
    const read = (length: number): Buffer | Errno => {
      const first = queue.shift();
      if (!first) return 'EAGAIN';
      const part = first.subarray(0, Math.min(length, MOST_READ));
      if (part.length < first.length) queue.unshift(first.subarray(part.length));
      return part;
    };
    taps.add(tap);
    return {
      requests: new Dispatch(board.abi, 'ENXIO'),
      read,
      poll: () => board.abi.system !== 'freebsd' || queue.length > 0,
      close: () => void taps.delete(tap),
    };
  };
}
