// Building and running the outside programs that the pixel and pipeline checks compare against.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

/** The path of a file, given relative to the repository. */
export const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** A folder that is removed after the calling test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'meteorcap-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A program's standard output. It throws, with the program's complaint, if that is missing or fails. */
export function run(program, args, options = {}) {
  return execFileSync(program, args, { maxBuffer: 1 << 28, stdio: 'pipe', timeout: 110_000, ...options });
}

/** Pipes bytes through FFmpeg. A string of arguments is split at its spaces. */
export function ffmpeg(input, ...args) {
  const words = args.flatMap((arg) => (Array.isArray(arg) ? arg : arg.split(' ')));
  return run('ffmpeg', ['-v', 'error', '-xerror', ...words], { input });
}

/** The option by which FFmpeg neither repeats nor drops frames. 4.3 knows only the old name, and 9 only the new. */
export const everyFrame = () =>
  `${run('ffmpeg', ['-h', 'long']).includes('-fps_mode') ? '-fps_mode' : '-vsync'} passthrough`;

/** What ffprobe says of a file. */
export const inspect = (file, what = '-show_streams') =>
  JSON.parse(run('ffprobe', ['-v', 'error', '-of', 'json', ...what.split(' '), file]));

/** The video packets in a file, of which each is a frame. None where ffprobe finds no video. */
export function packetsIn(file) {
  try {
    return inspect(file, '-select_streams v -fflags +discardcorrupt -show_entries packet=pts_time,flags')
      .packets;
  } catch {
    return [];
  }
}
