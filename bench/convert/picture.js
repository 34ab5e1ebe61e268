import { execFileSync } from 'node:child_process';

/** FFmpeg's test card with a camera's noise, in a format and size. */
export function picture(output, size = '1920x1080', seed = -1) {
  const source = `testsrc2=${size},gblur=sigma=2,noise=alls=6:allf=t:all_seed=${seed}`;
  const args = ['-v', 'error', '-f', 'lavfi', '-i', source, '-frames', '1', ...output.split(' '), '-'];
  return execFileSync('ffmpeg', args, { maxBuffer: 1 << 28 });
}
