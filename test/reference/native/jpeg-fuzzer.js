// A libFuzzer target for the JPEG walker, guided by V8's block coverage. Only ERR_BAD_FRAME may come of any bytes.
//   jpeg-fuzzer.js ADDON [libFuzzer's arguments]
import { Session } from 'node:inspector';
import { createRequire } from 'node:module';

const [addon, ...args] = process.argv.slice(2);
const { fuzz, counters } = createRequire(import.meta.url)(addon);
const session = new Session();
session.connect();
session.post('Profiler.enable');
session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
const { createFrame } = await import('../../../build/lib/pixel/create-frame.js');
const { isWholeJpeg, jpegLength, jpegsOf, plainJpegOf, withQuietHeader } = await import(
  '../../../build/lib/pixel/mjpeg.js'
);

function walk(data) {
  if (data.length === 0) return;
  if (jpegLength(data) > data.length) throw new Error('The JPEG is longer than its bytes.');
  isWholeJpeg(data);
  const frame = createFrame({ data, width: 32, height: data.length % 2 ? 16 : 32, format: 'mjpeg' });
  for (const read of [plainJpegOf, jpegsOf]) {
    try {
      read(frame)?.map(withQuietHeader);
    } catch (error) {
      if (error.code !== 'ERR_BAD_FRAME') throw error;
    }
  }
}

function report(_, { result }) {
  for (const { scriptId, functions } of result.filter(({ url }) => url.includes('jpeg')))
    for (const { startOffset, count } of functions.flatMap(({ ranges }) => ranges))
      counters[(scriptId * 7919 + startOffset) % counters.length] = Math.min(count + 1, 255);
}

fuzz(
  (data) => {
    walk(data);
    session.post('Profiler.takePreciseCoverage', report);
  },
  ...args,
);
