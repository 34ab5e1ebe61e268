import { badValue, wrongType } from '../../base/expect.js';
import { Frame } from '../../pixel/frame.js';
import { brightnessAt } from './encode.js';
import { NUMBER_BITS } from './scenes.js';

/**
 * Reads the number drawn along the bottom of a mock's test card, also after `convert`. It counts the frames of
 * a capture as `sequence` does, modulo 2 ** 24. The frame must be at least 96 pixels wide.
 */
export function readFrameNumber(frame: Frame): number {
  if (!(frame instanceof Frame)) throw wrongType('frame', 'a Frame', frame);
  const [plane] = frame.planes;
  const row = plane?.data.subarray((frame.height - 1) * plane.stride) ?? Buffer.alloc(0);
  let number = 0;
  for (let bit = 0; bit < NUMBER_BITS; bit++) {
    const level = brightnessAt(frame.format, row, Math.floor(((bit + 0.5) * frame.width) / NUMBER_BITS));
    if (level === undefined) throw badValue('frame.format', 'an RGB, YUV or grey format', frame.format);
    number = number * 2 + (level >= 128 ? 1 : 0);
  }
  return number;
}
