import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { CaptureError } from '../base/errors.js';
import { withoutSecrets } from '../base/secrets.js';
import { ignore } from '../base/serial.js';

/** So many characters are kept of the start of its standard error, and as many of the end. */
const KEPT = 2048;
/** Harmless messages, which a decoder always prints when it joins a stream midway. */
const DECODER_NOISE = /^\[(h264|hevc|NULL) @|Last message repeated/;

/** A run of the user's ffmpeg. It ends by itself when its pipes close, so it cannot outlive us for long. */
export class Ffmpeg {
  readonly ended: Promise<unknown>;
  /** What it has written to standard error. */
  complaint = '';

  private constructor(readonly child: ChildProcess) {
    this.ended = once(child, 'close').catch(ignore);
    // A write that fails is explained by how ffmpeg ended.
    for (const stream of child.stdio) stream?.on('error', ignore);
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      const all = this.complaint + text;
      this.complaint = all.slice(0, KEPT) + all.slice(KEPT).slice(-KEPT);
    });
  }

  /** `missing` is the message for where there is none. */
  static async start(args: readonly string[], stdio: StdioOptions, missing: string): Promise<Ffmpeg> {
    // Detached, so that Ctrl-C reaches only us, and ffmpeg finishes the frames that it has been sent.
    const child = spawn('ffmpeg', args, { stdio, detached: true, windowsHide: true });
    await once(child, 'spawn').catch((cause: NodeJS.ErrnoException) => {
      // The arguments may hold a stream key.
      Reflect.deleteProperty(cause, 'spawnargs');
      if (cause.code === 'ENOENT') throw new CaptureError('ERR_MISSING_DEPENDENCY', missing, { cause });
      throw new CaptureError('ERR_FFMPEG', `ffmpeg did not start: ${cause.message}`, { cause });
    });
    return new Ffmpeg(child);
  }

  /** Why it ended, in one line. */
  get reason(): string {
    const { exitCode, signalCode } = this.child;
    const lines = this.complaint.split('\n');
    const line = lines.find((each) => each && !DECODER_NOISE.test(each)) ?? lines[0] ?? '';
    return (
      withoutSecrets(line).replace(/ @ 0x[\da-f]+/g, '') ||
      `it ended with ${signalCode ?? `status ${exitCode}`}`
    );
  }
}
