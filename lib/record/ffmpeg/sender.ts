import type { Readable } from 'node:stream';
import { CaptureError } from '../../base/errors.js';
import { Ffmpeg } from '../../pipeline/ffmpeg-process.js';
import type { Outlet } from '../outlet.js';
import { misfit } from '../refusals.js';
import type { Server } from '../server.js';
import { argumentsFor, expectFfmpegFor, type Job } from './arguments.js';
import { FfmpegFeeder } from './feeder.js';

/** What FFmpeg says, the system's name for that, and our words. */
const NETWORK_FAULTS: readonly (readonly [RegExp, string, string])[] = [
  [/Connection refused/, 'ECONNREFUSED', 'the connection was refused. Is the server running?'],
  [/Failed to resolve|getaddrinfo/, 'ENOTFOUND', 'its name was not found.'],
  [/unreachable|No route to host/, 'EHOSTUNREACH', 'there is no route to it.'],
  [
    /40[13] |Unauthorized|Forbidden|uthentication|ncorrect (username|passphrase)|BADSECRET/,
    'EACCES',
    'it refused the key or password.',
  ],
  [
    /timed out|Connection to srt:.* failed/,
    'ETIMEDOUT',
    'it does not answer, or has refused the connection.',
  ],
  [
    /Broken pipe|reset by peer|End of file|(muxing|frame\(\)|trailer).*(Input\/output|I\/O) error/,
    'ECONNRESET',
    'it has closed the connection.',
  ],
];

/** Mistakes in the options, which connecting again would not cure. */
const OWN_MISTAKE =
  /Unrecognized option|opening encoder|Error setting option|No such filter|initializing (a simple )?filter|not compatible with|supported in container/;

export const sendError = ({ name }: Server, errno: string, problem: string): CaptureError =>
  new CaptureError('ERR_WRITE', `Cannot send to ${name}: ${problem}`, { path: name, errno });

/** A container on its way to a server, or through us to a stream. Nothing can be looked at afterwards, so ffmpeg is believed. */
export class FfmpegSender extends FfmpegFeeder {
  readonly #passing: Promise<void> | undefined;
  #outletFailure: Error | undefined;

  private constructor(
    ffmpeg: Ffmpeg,
    private readonly job: Job,
    private readonly outlet: Outlet | undefined,
  ) {
    super(ffmpeg, job.file);
    this.#passing = outlet && this.#passOn(outlet);
  }

  static async start(job: Job, openOutlet: (() => Outlet) | undefined): Promise<FfmpegSender> {
    const args = argumentsFor(job, await expectFfmpegFor(job.file, job));
    const missing = `Writing ${job.file} needs ffmpeg, which is no longer installed.`;
    const ffmpeg = await Ffmpeg.start(
      args,
      ['pipe', openOutlet ? 'pipe' : 'ignore', 'pipe', 'pipe'],
      missing,
    );
    return new FfmpegSender(ffmpeg, job, openOutlet?.());
  }

  override progress(): string {
    return `${super.progress()},${this.outlet?.progress()}`;
  }

  async close(): Promise<void> {
    await this.finish();
    await this.#passing;
    this.measure();
    const failure = this.failure();
    // Some releases report no frames for a copy. A multiplex is counted by its pieces.
    const reported = this.job.isMultiplex ? undefined : this.report.get('frame');
    const sent = reported ?? this.frames;
    // What a stream has of its last bytes is not known.
    if (failure && this.outlet) this.frames = this.bytes > 0 ? undefined : 0;
    else this.frames = failure && this.delivered === 0 ? 0 : sent;
    if (failure) throw failure;
  }

  override abandon(): void {
    this.outlet?.abandon();
    super.abandon();
  }

  protected measure(): void {
    this.bytes = this.outlet?.bytes ?? this.report.get('total_size') ?? 0;
  }

  protected override failure(): Error | undefined {
    return this.#outletFailure ?? super.failure();
  }

  protected explain(): Error | undefined {
    const [{ complaint, reason }, { server }] = [this.ffmpeg, this.job];
    if (!server) return undefined;
    const [path, words] = [server.name, server.censor(reason)];
    const lack = /Protocol not found|output format '\w+' is not/.test(complaint)
      ? `the protocol ${server.protocol}`
      : /Unknown encoder '(\w+)'/.exec(complaint)?.[1]?.replace(/^/, 'the encoder ');
    if (lack)
      return new CaptureError(
        'ERR_MISSING_DEPENDENCY',
        `Sending to ${path} needs ${lack}, and ffmpeg was built without.`,
        { path },
      );
    if (OWN_MISTAKE.test(complaint)) return misfit(`ffmpeg cannot send this to ${path}: ${words}`);
    const [, errno, problem] = NETWORK_FAULTS.find(([pattern]) => pattern.test(complaint)) ?? [];
    return errno && problem
      ? sendError(server, errno, problem)
      : new CaptureError('ERR_FFMPEG', `ffmpeg failed to send to ${path}: ${words}`, { path });
  }

  async #passOn(outlet: Outlet): Promise<void> {
    const { child } = this.ffmpeg;
    const note = (error: Error): void => {
      this.#outletFailure ??= error;
      child.kill('SIGKILL');
    };
    const pass = async (): Promise<void> => {
      for await (const chunk of child.stdout as Readable) await outlet.write([chunk], 0);
    };
    await pass().catch(note);
    await outlet.close().catch(note);
  }
}
