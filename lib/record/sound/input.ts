import { once } from 'node:events';
import { Readable } from 'node:stream';
import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import { Ffmpeg } from '../../pipeline/ffmpeg-process.js';
import type { Source } from '../../pipeline/source.js';
import { PCM_FORMAT, SAMPLE_BYTES, SAMPLE_RATE } from './pcm.js';

const START_MS = 15_000;
/** A device that gives nothing for so long has failed, though ffmpeg may wait on. */
const SILENCE_MS = 3000;
const RETRY_MS = 1000;
const MOCK_TONE = 'mock:tone';

/** FFmpeg's input for the name of a sound device, and the name as that input takes it. */
export function soundInputOf(name: string): [format: string, device: string] {
  if (name === MOCK_TONE) return ['lavfi', `sine=1000:sample_rate=${SAMPLE_RATE},arealtime`];
  const [, system, rest] = /^(alsa|pulse|oss|sndio)(?::(.*))?$/s.exec(name) ?? [];
  const format =
    system ??
    (/^\/dev\//.test(name)
      ? 'oss'
      : /^r?snd(@.*)?\//.test(name)
        ? 'sndio'
        : /^alsa_(in|out)put\./.test(name)
          ? 'pulse'
          : 'alsa');
  const device = system ? rest || (format === 'oss' ? '/dev/dsp' : 'default') : name;
  // Through the plug layer, since a microphone may have one channel or another rate.
  return [format, format === 'alsa' ? device.replace(/^hw:/, 'plughw:') : device];
}

function failureOf({ complaint, reason }: Ffmpeg, name: string): CaptureError {
  const [format] = soundInputOf(name);
  const problem = /Unknown input format/.test(complaint)
    ? `this ffmpeg was built without the ${format} input`
    : /busy/i.test(complaint)
      ? 'it is busy. Stop the program that has it, or reach it through the sound server, as pulse:NAME'
      : /No such (file|device|card|process|entity)|Unknown PCM|Cannot get card index/i.test(complaint)
        ? 'there is no such device'
        : /Permission denied/.test(complaint)
          ? 'permission was denied. Join the audio group'
          : reason;
  return new CaptureError('ERR_SOUND', `Cannot take sound from ${name}: ${problem}.`);
}

/** Resolves once sound has come. */
async function startReading(name: string): Promise<Ffmpeg> {
  const [format, device] = soundInputOf(name);
  const input = ['-f', format, '-probesize', '32', '-analyzeduration', '1', '-i', device];
  const args = ['-v', 'error', '-nostdin', ...input, ...PCM_FORMAT, '-flush_packets', '1', 'pipe:1'];
  const ffmpeg = await Ffmpeg.start(
    args,
    ['ignore', 'pipe', 'pipe'],
    'Sound needs ffmpeg, which is not installed.',
  );
  const output = ffmpeg.child.stdout as Readable;
  const timer = setTimeout(() => ffmpeg.child.kill('SIGKILL'), START_MS);
  await Promise.race([once(output, 'readable').catch(ignore), ffmpeg.ended]);
  clearTimeout(timer);
  if (output.readableLength > 0) return ffmpeg;
  output.resume();
  await ffmpeg.ended;
  throw failureOf(ffmpeg, name);
}

/**
 * A device's sound, as 16-bit little-endian stereo at 48 kHz, in whole samples. If the sound fails it emits `lost`
 * with the error, keeps trying, and emits `back`. A reader that lags by more than a second loses sound.
 */
export class SoundStream extends Readable {
  #ffmpeg: Ffmpeg | undefined;
  #timer: NodeJS.Timeout | undefined;
  #starting: Promise<void> | undefined;

  private constructor(
    private readonly getName: () => string,
    private readonly restore: (() => Promise<void>) | undefined,
  ) {
    super({ highWaterMark: SAMPLE_RATE * SAMPLE_BYTES });
  }

  /** @internal */
  static async open(source: Source, named: string | undefined): Promise<SoundStream> {
    const [path, first] = [source.name, named ?? source.soundDevice];
    if (!first)
      throw new CaptureError('ERR_SOUND', `${path} has no sound device of its own.`, {
        path,
        cure: 'name-sound-device',
      });
    // A device that reconnects may bring its sound back under another name.
    const stream = new SoundStream(() => named ?? source.soundDevice ?? first, await source.letPlay?.());
    await stream.#start().catch(async (error: unknown) => {
      await stream.close();
      throw error;
    });
    return stream;
  }

  /** Stops the sound, and mutes and routes the card as it was. */
  async close(): Promise<void> {
    if (!this.closed) await once(this.destroy(), 'close');
  }

  /** @internal */
  override _read(): void {}

  /** @internal */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    void this.#end().then(() => done(error));
  }

  async #end(): Promise<void> {
    await this.#starting;
    clearTimeout(this.#timer);
    this.#ffmpeg?.child.kill('SIGKILL');
    await this.#ffmpeg?.ended;
    await this.restore?.();
  }

  async #start(): Promise<void> {
    const name = this.getName();
    const ffmpeg = await startReading(name);
    this.#ffmpeg = ffmpeg;
    // After a blocked event loop, the sound that came meanwhile gets its turn first.
    let chunks = 0;
    const giveUp = (seen: number): unknown => seen === chunks && ffmpeg.child.kill('SIGKILL');
    const watchdog = setTimeout(() => setImmediate(giveUp, chunks), SILENCE_MS);
    let rest: Buffer = Buffer.alloc(0);
    ffmpeg.child.stdout
      ?.on('data', (chunk: Buffer) => {
        chunks++;
        watchdog.refresh();
        const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
        rest = bytes.subarray(bytes.length - (bytes.length % SAMPLE_BYTES));
        if (this.readableLength < this.readableHighWaterMark)
          this.push(bytes.subarray(0, bytes.length - rest.length));
      })
      .resume();
    void ffmpeg.ended.then(() => {
      clearTimeout(watchdog);
      if (this.destroyed) return;
      this.emit('lost', failureOf(ffmpeg, name));
      this.#retry();
    });
  }

  #retry(): void {
    if (this.destroyed) return;
    this.#timer = setTimeout(() => {
      this.#starting = this.#start().then(
        () => void this.emit('back'),
        () => this.#retry(),
      );
    }, RETRY_MS);
  }
}
