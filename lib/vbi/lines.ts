import { expectBytes } from '../base/bytes.js';
import { expectBoolean, expectInteger, expectNumber, misuse } from '../base/expect.js';

/** The data of one line of the vertical blanking interval. */
export interface SlicedLine {
  service: 'caption' | 'teletext' | 'wss';
  field: 1 | 2;
  /** The ITU-R line number within the frame (21, 284, 335), or 0 if it is unknown. */
  line: number;
  /** 2, 42 or 2 bytes, as V4L2's sliced API gives them: first bit lowest, parity left in. */
  data: Uint8Array;
}

/** How a frame of raw VBI was sampled. Each sample is one byte of luminance. */
export interface VbiSampling {
  /** In hertz. */
  samplingRate: number;
  /** Samples from the sync pulse's leading edge to the first sample, as the driver states it. */
  offset: number;
  samplesPerLine: number;
  /** Bytes from one line to the next. */
  stride: number;
  /** The ITU-R number of each field's first line, or 0 where it is unknown. */
  start: [number, number];
  /** The number of lines from each field. */
  count: [number, number];
  /** Whether the fields' lines alternate. Otherwise all of the first field comes first. */
  interlaced: boolean;
  scanning: 525 | 625;
}

/** The length of each service's `data`. */
export const SERVICE_BYTES = { caption: 2, teletext: 42, wss: 2 } as const;

function expectPair(name: string, value: unknown, max: number): [number, number] {
  if (!Array.isArray(value) || value.length !== 2) {
    throw new TypeError(misuse(name, 'two integers, one for each field', value));
  }
  return [expectInteger(`${name}[0]`, value[0], 0, max), expectInteger(`${name}[1]`, value[1], 0, max)];
}

/** Checks sampling parameters, and returns a copy. */
export function expectSampling(sampling: VbiSampling): VbiSampling {
  if (typeof sampling !== 'object' || sampling === null) {
    throw new TypeError(misuse('sampling', 'an object', sampling));
  }
  const { scanning } = sampling;
  if (scanning !== 525 && scanning !== 625) {
    throw new (typeof scanning === 'number' ? RangeError : TypeError)(
      misuse('scanning', '525 or 625', scanning),
    );
  }
  const samplesPerLine = expectInteger('samplesPerLine', sampling.samplesPerLine, 1, 65_536);
  const interlaced = expectBoolean('interlaced', sampling.interlaced);
  const count = expectPair('count', sampling.count, scanning);
  if (interlaced && count[0] !== count[1]) {
    throw new RangeError(misuse('count', 'the same for both fields of interlaced lines', count));
  }
  return {
    samplingRate: expectNumber('samplingRate', sampling.samplingRate, 2e6, 200e6),
    offset: expectInteger('offset', sampling.offset, 0),
    samplesPerLine,
    stride: expectInteger('stride', sampling.stride, samplesPerLine),
    start: expectPair('start', sampling.start, scanning),
    count,
    interlaced,
    scanning,
  };
}

/** The lines of one service. All are checked before a decoder acts on any. */
export function linesOf(service: SlicedLine['service'], lines: readonly SlicedLine[]): SlicedLine[] {
  if (!Array.isArray(lines)) throw new TypeError(misuse('lines', 'an array of sliced lines', lines));
  return lines.filter((line: SlicedLine, index) => {
    if (typeof line?.service !== 'string')
      throw new TypeError(misuse(`lines[${index}]`, 'a sliced line', line));
    if (line.service !== service) return false;
    expectInteger(`lines[${index}].field`, line.field, 1, 2);
    expectBytes(`lines[${index}].data`, line.data, SERVICE_BYTES[service]);
    return true;
  });
}
