import { hasCode } from '../base/errors.js';
import { expectOptions, expectSignal } from '../base/expect.js';
import { type FramesOptions, planFrames } from '../device/sharing/frames-options.js';
import type { FrameIterator } from '../pipeline/feed.js';
import { SOURCE } from '../pipeline/source.js';
import type { Frame } from '../pixel/frame.js';
import type { ChannelEntry } from './channels/entry.js';
import type { GuideEvent } from './guide/event.js';
import { expectGuideOptions, type GuideOptions, readGuide } from './guide/read.js';
import { withFirst } from './reception/listener.js';
import type { TvStatus } from './reception/receiver.js';
import { type ChannelStream, type ChannelStreamOptions, createChannelStream } from './service/read-stream.js';
import { listenOptionsFor, type Service } from './service/service.js';
import { ChannelSource, PictureSource } from './service/source.js';
import { readSubtitles, type SubtitleOptions } from './subtitles/reader.js';
import type { Subtitle } from './subtitles/track.js';

/** Milliseconds after the lock by which a driver has its first figures. */
const MEASURING_MS = 1000;

/**
 * One channel, as a source for `record`, `videoHandler` and `mjpegHandler`. It holds the tuner only while something
 * reads it, and shares it with the other channels of its multiplex.
 */
export class TvChannel implements AsyncIterable<Frame> {
  /** @internal */
  readonly [SOURCE]: ChannelSource;
  readonly #service: Service;
  readonly #charset: string | undefined;

  /** @internal */
  constructor(service: Service, charset: string | undefined) {
    this[SOURCE] = new ChannelSource(service);
    this.#service = service;
    this.#charset = charset;
  }

  /** Its entry in the list. It follows the channel when a scan finds that elsewhere. */
  get info(): ChannelEntry {
    return this.#service.entry();
  }

  /** The channel alone as a transport stream, with all its sound and subtitles, byte for byte. */
  createReadStream(options?: ChannelStreamOptions): ChannelStream {
    return createChannelStream(this.#service, options);
  }

  /** Its pictures, decoded by `ffmpeg`, in `yuv420p` by default. Without a `timeout`, a lost signal is waited out. */
  frames(options?: FramesOptions): FrameIterator {
    return new PictureSource(this.#service, false).open(...planFrames(options));
  }

  /** The same as `frames()`. */
  [Symbol.asyncIterator](): FrameIterator {
    return this.frames();
  }

  /** Its programmes in order of time, as far ahead as the broadcast tells. That may take some tens of seconds. */
  async guide(options?: GuideOptions): Promise<GuideEvent[]> {
    const about = { serviceId: this.info.serviceId, charset: this.#charset };
    return readGuide(listenOptionsFor(this.#service, {}), about, expectGuideOptions(options));
  }

  /** Its teletext subtitles, or else its closed captions. Each comes when it leaves the screen. */
  subtitles(options?: SubtitleOptions): FrameIterator<Subtitle> {
    return readSubtitles(this.#service, options);
  }

  /** Tunes to it, and measures the signal. No lock is a result, and not an error. */
  async status(options?: { readonly signal?: AbortSignal }): Promise<TvStatus> {
    const signal = expectSignal(expectOptions('options', options, ['signal']).signal);
    const { receiver } = this.#service;
    const wait = {
      push: (_: unknown, heard: number) => (heard >= MEASURING_MS ? [true] : []),
      finish: () => [true],
    };
    try {
      return await withFirst(listenOptionsFor(this.#service, { signal }), wait, () => receiver.status());
    } catch (error) {
      if (!hasCode(error, 'ERR_NO_SIGNAL')) throw error;
      return {
        locked: false,
        multiplex: this.info.multiplex,
        overflows: (await receiver.status()).overflows,
      };
    }
  }
}
