import { CaptureError } from '../../base/errors.js';
import { deferred, within } from '../../base/serial.js';
import { DONE, Feed, type Step } from '../../pipeline/feed.js';
import type { Source } from '../../pipeline/source.js';
import type { RecordNotice, RecordOptions } from '../../record/options.js';
import type { Flow } from '../audience.js';
import type { Fragment, Header } from './boxes.js';

/** Time for a camera and an encoder to start, and for a camera's own next key frame. */
const START_MS = 15_000;

/** One run of the encoder. */
export class VideoFlow extends Feed<Fragment> implements Flow<Fragment> {
  header: Header | undefined;
  /** Resolves once its ffmpeg has gone, and has let go of the sound device. */
  ended: Promise<void>;
  #state: 'running' | 'blank' | 'over' = 'running';
  readonly #waiting: Fragment[] = [];
  readonly #stop = new AbortController();
  /** Resolves with the header, or with the end. */
  readonly #started = deferred();

  /** It begins when the run before has `ended`. */
  constructor(
    private readonly source: Source,
    private readonly options: RecordOptions,
    before: Promise<void> | undefined,
  ) {
    super(0, undefined);
    this.ended = before ?? Promise.resolve();
  }

  async ready(): Promise<void> {
    await this.start();
    await within(Math.max(this.options.timeout ?? 0, START_MS), this.#started.promise);
    if (!this.header || this.#state === 'blank')
      throw new CaptureError('ERR_TIMEOUT', 'No picture is coming.');
  }

  protected async begin(): Promise<void> {
    this.ended = this.ended
      .then(() => this.#run())
      .catch((error: unknown) => this.fail(error))
      .then(() => {
        this.#state = 'over';
        this.#started.resolve();
        this.waiter.end();
      });
  }

  protected take(): Step<Fragment> {
    const value = this.#waiting.shift();
    return value ? { value, done: false } : this.#state === 'over' && !this.failure ? DONE : undefined;
  }

  protected halt(): void {
    this.#stop.abort();
    this.#waiting.length = 0;
  }

  protected async end(): Promise<void> {
    this.halt();
    await this.ended;
  }

  async #run(): Promise<void> {
    const { encode } = await import('./encoding.js');
    const { signal } = this.#stop;
    if (signal.aborted) return;
    await encode(this.source, { ...this.options, signal, onNotice: this.#hear }, (header, fragments) => {
      if (signal.aborted) return;
      this.header = header;
      this.#waiting.push(...fragments);
      this.#started.resolve();
      this.waiter.wake();
    });
  }

  readonly #hear = (notice: RecordNotice): void => {
    // A triggered camera is silent with no fault.
    if (notice.type === 'picture-lost' && this.options.timeout !== 0) this.#state = 'blank';
    if (notice.type === 'picture-back') this.#state = 'running';
    // The frames that come while ffmpeg starts are better lost than late.
    if (this.header || notice.type !== 'too-slow') this.options.onNotice?.(notice);
  };
}
