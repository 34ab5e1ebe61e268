import { execFileSync } from 'node:child_process';

const decode = (file, output) =>
  execFileSync('ffmpeg', ['-v', 'error', '-i', file, ...output.split(' '), '-'], { maxBuffer: 2 ** 28 });

/** The times, in milliseconds, at which a run of values rises. */
export function risesOf(values, isHigh, rate) {
  const rises = [];
  let lastHigh = -Infinity;
  values.forEach((value, at) => {
    if (!isHigh(value)) return;
    if (at - lastHigh > rate / 2) rises.push((1000 * at) / rate);
    lastHigh = at;
  });
  return rises;
}

/** When the picture of a file turns white, and when its sound begins, in milliseconds. */
export function clapsIn(file) {
  const levels = decode(file, '-vf fps=100:start_time=0,scale=1:1:flags=area -pix_fmt gray -f rawvideo');
  const pcm = Uint8Array.from(decode(file, '-af aresample=8000:async=1:first_pts=0 -ac 1 -f s16le'));
  return {
    flashes: risesOf(levels, (level) => level > 200, 100),
    beeps: risesOf(new Int16Array(pcm.buffer), (level) => Math.abs(level) > 2000, 8000),
  };
}
