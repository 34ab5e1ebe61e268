import { expectBytes } from '../base/bytes.js';
import { badValue, expectBoolean, expectInteger, expectNumber, wrongType } from '../base/expect.js';
import { SERVICE_BYTES, type SlicedLine, type VbiSampling } from '../drivers/vbi.js';

export type { SlicedLine, VbiSampling };

function expectPair(name: string, value: unknown, max: number): [number, number] {
  if (!Array.isArray(value) || value.length !== 2) {
    throw wrongType(name, 'two integers, one for each field', value);
  }
  return [expectInteger(`${name}[0]`, value[0], 0, max), expectInteger(`${name}[1]`, value[1], 0, max)];
}

/** Checks sampling parameters, and returns a copy. */
export function expectSampling(sampling: VbiSampling): VbiSampling {
  if (typeof sampling !== 'object' || sampling === null) {
    throw wrongType('sampling', 'an object', sampling);
  }
  const { scanning } = sampling;
  if (scanning !== 525 && scanning !== 625) {
    throw (typeof scanning === 'number' ? badValue : wrongType)('scanning', '525 or 625', scanning);
  }
  const samplesPerLine = expectInteger('samplesPerLine', sampling.samplesPerLine, 1, 65_536);
  const interlaced = expectBoolean('interlaced', sampling.interlaced);
  const count = expectPair('count', sampling.count, scanning);
  if (interlaced && count[0] !== count[1]) {
    throw badValue('count', 'the same for both fields of interlaced lines', count);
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
  if (!Array.isArray(lines)) throw wrongType('lines', 'an array of sliced lines', lines);
  return lines.filter((line: SlicedLine, index) => {
    if (typeof line?.service !== 'string') throw wrongType(`lines[${index}]`, 'a sliced line', line);
    if (line.service !== service) return false;
    expectInteger(`lines[${index}].field`, line.field, 1, 2);
    expectBytes(`lines[${index}].data`, line.data, SERVICE_BYTES[service]);
    return true;
  });
}
