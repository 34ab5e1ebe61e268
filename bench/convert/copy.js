// `meteorcap record --copy` beside re-encoding, as the CPU time of the command and its ffmpeg.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cpuMs, fakeCamera, local, table, verdict } from '../tools.js';
import { picture } from './picture.js';

const FRAMES = 600;

export function timeCopy() {
  const { path, env } = fakeCamera('1920x1080', 30, (seed) =>
    picture('-pix_fmt yuvj422p -huffman default -q 3 -f mjpeg', undefined, seed),
  );
  const cwd = mkdtempSync(join(tmpdir(), 'meteorcap-bench-'));
  const cost = (...options) => {
    const before = cpuMs('self').children;
    const args = ['record', 'a.mkv', '--force', '-d', path, '--frames', `${FRAMES}`, ...options];
    execFileSync(process.execPath, [local('../dist/cli/bin.js'), ...args], { cwd, env, stdio: 'pipe' });
    return (cpuMs('self').children - before) / FRAMES;
  };
  try {
    const [copying, encoding] = [cost('--copy'), cost()];
    table(
      'Recording 1080p MJPEG at 30 fps: ms of CPU a frame',
      ['With --copy', 'To H.264', 'Ratio', 'Limit'],
      [[copying, encoding, copying / encoding, `0.1: ${verdict(copying <= encoding / 10)}`]],
    );
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
