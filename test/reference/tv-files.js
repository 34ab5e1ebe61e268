import { ffmpeg, inspect } from './programs.js';

export const codecsIn = (file) => inspect(file).streams.map(({ codec_name }) => codec_name);
export const volumeOf = (file) =>
  Math.max(...new Int16Array(new Uint8Array(ffmpeg('', '-i', [file], '-ss 0.3 -t 0.1 -f s16le -')).buffer));
