import { CaptureError, hasCode } from '../base/errors.js';
import { ignore } from '../base/serial.js';
import { sendError } from './ffmpeg/sender.js';
import type { Picture } from './picture.js';
import { FileSeries, type Series } from './series.js';
import type { FileSetup } from './video-file.js';

/** Milliseconds for which ffmpeg may be given pictures, and pass none on. TCP alone would wait a quarter of an hour. */
const PATIENCE = 10_000;
/** The same, once the recording is to end. */
const LAST_PATIENCE = 2500;
const [FIRST_PAUSE, LONGEST_PAUSE] = [250, 4000];
const CHECK_MS = 250;

/** One run of ffmpeg. */
interface Connection {
  readonly series: FileSeries;
  /** What had gone out at the last check. */
  delivered: number;
  /** The pictures that it has been given, and how many of them at the last check. */
  given: number;
  seen: number;
  stalled: number;
  givenUp?: CaptureError;
}

/** Live video, to a server or to a handler's viewers. It notices when nothing goes out, and may then connect again. */
export class LiveSeries implements Series {
  readonly files = [];
  lost = 0;
  readonly #done: { frames: number; bytes: number } = { frames: 0, bytes: 0 };
  readonly #timer = setInterval(() => this.#check(), CHECK_MS);
  #connection: Connection | undefined;
  /** The last of a run of failures. */
  #outage: { readonly error: CaptureError; readonly failures: number; readonly retryAt: number } | undefined;
  #isClosing = false;

  constructor(
    private readonly setup: FileSetup,
    private readonly reconnects: boolean,
  ) {}

  get frames(): number {
    return this.#done.frames + (this.#sending?.frames ?? 0);
  }

  get bytes(): number {
    return this.#done.bytes + (this.#sending?.bytes ?? 0);
  }

  get #sending(): FileSeries | undefined {
    return this.#connection?.delivered ? this.#connection.series : undefined;
  }

  progress(): string | undefined {
    return this.#connection?.series.progress();
  }

  async add(picture: Picture, time: number): Promise<boolean> {
    if (!this.#connection && this.#outage && (performance.now() < this.#outage.retryAt || this.#isAborted)) {
      this.lost++;
      return true;
    }
    this.#connection ??= {
      series: new FileSeries(this.setup),
      delivered: 0,
      given: 0,
      seen: 0,
      stalled: 0,
    };
    const connection = this.#connection;
    try {
      const isAdded = await connection.series.add(picture, time);
      if (isAdded) connection.given++;
      else if (this.#outage) this.lost++;
      return isAdded;
    } catch (error) {
      connection.given++;
      await this.#hangUp(connection, error);
      return true;
    }
  }

  async extend(time: number): Promise<void> {
    const connection = this.#connection;
    await connection?.series.extend(time).catch((error: unknown) => this.#hangUp(connection, error));
  }

  async close(): Promise<void> {
    this.#isClosing = true;
    try {
      if (this.#connection) await this.#hangUp(this.#connection);
    } finally {
      clearInterval(this.#timer);
    }
    // No attempt ever got a frame through, so the recording has failed.
    if (this.#outage && this.frames === 0 && !this.#isAborted) throw this.#outage.error;
  }

  abandon(reason: unknown): void {
    this.#connection?.series.abandon(reason);
  }

  get #isAborted(): boolean {
    return this.setup.target.options.signal?.aborted ?? false;
  }

  #check(): void {
    const connection = this.#connection;
    if (!connection || connection.givenUp) return;
    const { series, given, seen } = connection;
    const isAtWork = given !== seen || series.progress() !== undefined;
    const hasDelivered = series.delivered > connection.delivered;
    // Checks are counted and not the time, so that neither a blocked event loop nor a slow source is blamed on ffmpeg.
    connection.stalled = hasDelivered ? 0 : connection.stalled + (isAtWork ? CHECK_MS : 0);
    connection.delivered = Math.max(connection.delivered, series.delivered);
    connection.seen = given;
    if (hasDelivered) this.#endOutage();
    if (connection.stalled < (this.#isAborted ? LAST_PATIENCE : PATIENCE)) return;
    const { server } = this.setup.target;
    const problem = `nothing has gone out for ${connection.stalled / 1000} seconds.`;
    connection.givenUp = server
      ? sendError(server, 'ETIMEDOUT', problem)
      : new CaptureError('ERR_FFMPEG', `ffmpeg failed: ${problem}`);
    series.abandon(connection.givenUp);
  }

  #endOutage(): void {
    if (this.#outage)
      this.setup.notify('server-back', `${this.setup.target.names.pattern} is taking the video.`);
    this.#outage = undefined;
  }

  /** Ends a connection, and throws if the recording must end with it. */
  async #hangUp(connection: Connection, failure?: unknown): Promise<void> {
    const { series } = connection;
    const atClose = await series.close().then(ignore, (error: unknown) => error);
    const error = connection.givenUp ?? failure ?? atClose;
    const frames = series.frames ?? 0;
    this.#connection = undefined;
    this.#done.frames += frames;
    this.#done.bytes += series.bytes;
    if (error === undefined) return;
    this.lost += Math.max(0, connection.given - frames);
    // EPIPE means that ffmpeg has ended by its own options, such as -t, and is not tried again.
    const mayPass =
      hasCode(error, 'ERR_WRITE', 'ERR_FFMPEG', 'ERR_SOURCE_CHANGED') && error.errno !== 'EPIPE';
    if (!mayPass) throw error;
    if (this.#isAborted) return;
    if (!this.reconnects) throw error;
    if (error.message !== this.#outage?.error.message)
      this.setup.notify('server-lost', this.#isClosing ? error.message : `${error.message} Trying again.`);
    const failures = (this.#outage?.failures ?? 0) + 1;
    const pause = Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** (failures - 1));
    this.#outage = { error, failures, retryAt: performance.now() + pause };
  }
}
