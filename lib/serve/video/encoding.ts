/** A recording whose file is the viewers. It loads with the first of them. */
import { Writable } from 'node:stream';
import { CaptureError } from '../../base/errors.js';
import type { Source } from '../../pipeline/source.js';
import type { RecordOptions } from '../../record/options.js';
import { runRecording } from '../../record/run.js';
import { viewTarget } from '../../record/target.js';
import { type Fragment, type Header, Splitter } from './boxes.js';

/** Runs until the source ends or `options.signal` is aborted. `pass` gets what has come, once the header has. */
export async function encode(
  source: Source,
  options: RecordOptions,
  pass: (header: Header, fragments: Fragment[]) => void,
): Promise<void> {
  const splitter = new Splitter();
  const write = (chunk: Buffer, _: string, done: (error?: Error) => void): void => {
    let failure: Error | undefined;
    try {
      const fragments = splitter.push(chunk);
      if (splitter.header) pass(splitter.header, fragments);
    } catch (cause) {
      failure = new CaptureError('ERR_FFMPEG', 'ffmpeg failed: its MP4 cannot be read.', { cause });
    }
    done(failure);
  };
  await runRecording(source, viewTarget(new Writable({ write }), options));
}
