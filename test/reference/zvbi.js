import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const RECORD = 64;
const IDS = { teletext: 0x3, wss: 0x400, caption: 0x60 };

function encode(frames) {
  const records = frames.flatMap((lines) => [...lines, undefined]);
  const words = new Uint32Array((records.length * RECORD) / 4);
  const bytes = new Uint8Array(words.buffer);
  records.forEach((record, index) => {
    if (!record) return;
    const id = record.service === 'caption' ? 0x20 * record.field : IDS[record.service];
    words.set([id, record.line], (index * RECORD) / 4);
    bytes.set(record.data, index * RECORD + 8);
  });
  return bytes;
}

function decode(output, { start }) {
  const bytes = new Uint8Array(output);
  const frames = [[]];
  for (let at = 0; at < bytes.length; at += RECORD) {
    const [id, line] = new Uint32Array(bytes.buffer, at, 2);
    const service = Object.keys(IDS).find((name) => IDS[name] & id);
    const data = bytes.slice(at + 8, at + 8 + (service === 'teletext' ? 42 : 2));
    // libzvbi leaves the two bits beyond WSS's fourteen undefined.
    if (service === 'wss') data[1] &= 0x3f;
    if (id === 0) frames.push([]);
    else frames.at(-1).push({ service, field: line < start[1] ? 1 : 2, line, data });
  }
  return frames.slice(0, -1);
}

const describe = (s) => [s.scanning, s.samplingRate, s.stride, s.offset, ...s.start, ...s.count];

/** Compiles zvbi.c, which needs a C compiler and libzvbi's headers (Debian: libzvbi-dev). */
export function buildZvbi() {
  const folder = mkdtempSync(join(tmpdir(), 'meteorcap-zvbi-'));
  const program = join(folder, 'zvbi');
  const source = fileURLToPath(new URL('zvbi.c', import.meta.url));
  const remove = () => rmSync(folder, { recursive: true });
  try {
    execFileSync(process.env.CC ?? 'cc', ['-O2', '-o', program, source, '-lzvbi']);
  } catch (error) {
    remove();
    throw error;
  }
  const run = (input, ...args) => execFileSync(program, args.map(String), { input, maxBuffer: 2 ** 28 });
  const table = (output) => `${output}`.match(/.+/g).map((line) => line.split(' ').map(Number));

  return {
    remove,
    /** Raw frames from frames of sliced lines, with noise of the given amplitude up to `highest` hertz. */
    synthesise(sampling, frames, noise = 0, highest = 5e6) {
      const raw = run(encode(frames), 'synthesise', ...describe(sampling), noise, highest);
      const size = raw.length / frames.length;
      return frames.map((_, index) => raw.subarray(index * size, (index + 1) * size));
    },
    slice: (sampling, raw) => decode(run(Buffer.concat(raw), 'slice', ...describe(sampling)), sampling),
    /** [lines found, milliseconds] for each pass over the raw frames. */
    time: (sampling, raw, passes) =>
      table(run(Buffer.concat(raw), 'time', ...describe(sampling), raw.length, passes)),
    /** The characters of two-byte caption codes. */
    characters: (codes) => String.fromCodePoint(...table(run('', 'characters', ...codes)).flat()),
    /** The rows of a teletext page, or of caption channel 1 to 4, after the last frame. */
    page: (frames, number, region = 0) =>
      table(run(encode(frames), 'page', number, region)).map((row) => String.fromCodePoint(...row)),
  };
}
