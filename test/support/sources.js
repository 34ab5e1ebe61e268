import { createFrame } from 'meteorcap';

/** A flat grey picture. */
export const flat = (level, { width = 32, height = 24, ...rest } = {}) =>
  createFrame({ data: Buffer.alloc(width * height, level), width, height, format: 'gray', ...rest });

/** So many frames from `make`, stamped at a rate on a clock of their own, as fast as they are taken. */
export async function* film(count, make = flat, fps = 25) {
  for (let at = 0; at < count; at++) {
    const frame = await make(at);
    yield createFrame({ ...frame, data: frame.data, timestamp: (at * 1e6) / fps });
  }
}

/** A Y4M file's header, and the first byte of each of its pictures. */
export function readY4m(bytes) {
  const header = bytes.toString('latin1', 0, bytes.indexOf('\n'));
  const [width, height] = /W(\d+) H(\d+)/.exec(header).slice(1).map(Number);
  const size = 'FRAME\n'.length + width * height * 1.5;
  const body = bytes.subarray(header.length + 1);
  if (body.length % size !== 0) throw new Error('The file ends in part of a frame.');
  return { header, levels: Array.from({ length: body.length / size }, (_, at) => body[at * size + 6]) };
}
