import type { ServerResponse } from 'node:http';
import type { SoundStream } from '../../index.js';

/** A WAV header for 16-bit stereo at 48 kHz, of the greatest length. */
const HEADER = Buffer.from(
  '52494646ffffffff57415645666d7420100000000100020080bb000000ee02000400100064617461ffffffff',
  'hex',
);

/** Answers with the sound as an endless WAV. A client that lags misses some of it. */
export const soundHandler =
  (sound: SoundStream) =>
  (_: unknown, response: ServerResponse): void => {
    const send = (pcm: Buffer): unknown => response.writableNeedDrain || response.write(pcm);
    response.once('close', () => sound.off('data', send)).write(HEADER);
    sound.on('data', send);
  };
