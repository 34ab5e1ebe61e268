import { CaptureError } from '../../base/errors.js';
import { badValue, expectInteger, expectOneOf, expectOptions, expectSignal } from '../../base/expect.js';
import { PACKET_BYTES } from '../../base/transport-stream.js';
import type { CaptionChannel } from '../../broadcast/captions/screen.js';
import { expectLanguage } from '../guide/read.js';
import { Listener, type Sieve } from '../reception/listener.js';
import type { Chunk } from '../reception/receiver.js';
import type { Piece, ServiceFilter } from '../service/filter.js';
import { filterFor, listenOptionsFor, type Service } from '../service/service.js';
import { pidOf, timeBetween } from '../stream/packets.js';
import { type Pes, PesReader } from '../stream/pes.js';
import { type ProgrammeMap, streamOf } from '../tables/mpeg.js';
import { CaptionTrack } from './captions.js';
import { TeletextTrack } from './teletext.js';
import type { Subtitle, Track } from './track.js';

/** The options of {@link TvChannel.subtitles}. Give at most one of the first three. */
export interface SubtitleOptions {
  /** The teletext subtitles in this language, in the broadcast's three letters: `eng`, `fra`. */
  readonly language?: string;
  /** This teletext page, whether the channel announces it or not. */
  readonly page?: number;
  /** These closed captions. */
  readonly track?: CaptionChannel;
  readonly signal?: AbortSignal;
}

interface Choice {
  /** The same for as long as the same thing is to be decoded. */
  readonly key: string;
  readonly pid: number;
  open(): Track;
}

/** Microseconds by which a stream's clock may go back, and run ahead of ours, without having jumped. */
const [MAX_BACK, MAX_AHEAD] = [1e6, 60e6];

function choose(map: ProgrammeMap, { language, page, track }: SubtitleOptions): Choice | undefined {
  const announced = map.streams.flatMap(({ pid, subtitlePages }) =>
    subtitlePages.map((each) => ({ pid, ...each })),
  );
  announced.sort((a, b) => Number(a.isForTheDeaf) - Number(b.isForTheDeaf));
  const teletext = streamOf(map, 'teletext');
  const found =
    announced.find(
      (each) => each.page === (page ?? each.page) && each.language === (language ?? each.language),
    ) ?? (page && teletext ? { pid: teletext.pid, page, language: '' } : undefined);
  if (found && !track)
    return { key: `${found.pid} ${found.page}`, pid: found.pid, open: () => new TeletextTrack(found) };
  // Captions need no announcement, but a channel with DVB's subtitles has none.
  const pid = streamOf(map, 'video')?.pid;
  if (pid === undefined || language || page || (!track && (teletext || streamOf(map, 'subtitles'))))
    return undefined;
  return { key: `${pid}`, pid, open: () => new CaptionTrack(track ?? 'CC1') };
}

/** Finds a service's subtitles by its map, and follows them when that changes. */
class SubtitleSieve implements Sieve<Subtitle> {
  readonly #filter: ServiceFilter;
  readonly #ended: Subtitle[] = [];
  #map: ProgrammeMap | undefined;
  #current: { readonly choice: Choice; readonly track: Track; readonly reader: PesReader } | undefined;
  #start: number | undefined;
  /** When the piece that is being read came, from the start. */
  #arrival = 0;
  #last: { readonly ticks: number | undefined; readonly time: number; readonly arrival: number } | undefined;

  constructor(
    private readonly service: Service,
    private readonly options: SubtitleOptions,
  ) {
    this.#filter = filterFor(service);
  }

  push(chunk: Chunk, heard: number): Subtitle[] {
    for (const piece of this.#filter.push(chunk, heard)) this.#read(piece);
    return this.#ended.splice(0);
  }

  finish(): Subtitle[] {
    for (const piece of this.#filter.finish()) this.#read(piece);
    this.#close();
    return this.#ended.splice(0);
  }

  #read({ bytes, time, map }: Piece): void {
    this.#start ??= time;
    this.#arrival = time - this.#start;
    if (map !== this.#map) this.#follow(map);
    const { choice, reader } = this.#current ?? {};
    for (let at = 0; at < bytes.length; at += PACKET_BYTES)
      if (pidOf(bytes, at) === choice?.pid) reader?.push(bytes, at);
  }

  #follow(map: ProgrammeMap): void {
    const choice = choose(map, this.options);
    if (!choice && !this.#map) throw this.#noSubtitlesError(map);
    this.#map = map;
    if (choice?.key === this.#current?.choice.key) return;
    this.#close();
    if (!choice) return;
    const track = choice.open();
    this.#current = { choice, track, reader: new PesReader((pes) => this.#decode(track, pes)) };
  }

  #close(): void {
    this.#current?.reader.flush();
    this.#ended.push(...(this.#current?.track.flush(Math.round(this.#last?.time ?? 0)) ?? []));
    this.#current = undefined;
  }

  /** The stream's own times give the pace, and the time of arrival bridges their jumps. */
  #decode(track: Track, { data, shownAt, decodedAt }: Pes): void {
    const [last, arrival] = [this.#last, this.#arrival];
    const passed = arrival - (last?.arrival ?? 0);
    const step =
      last?.ticks === undefined || decodedAt === undefined ? passed : timeBetween(last.ticks, decodedAt);
    const time = Math.max(
      0,
      (last?.time ?? 0) + (step > -MAX_BACK && step < passed + MAX_AHEAD ? step : passed),
    );
    this.#last = { ticks: decodedAt, time, arrival };
    const delay = Math.min(MAX_BACK, Math.max(0, timeBetween(decodedAt ?? 0, shownAt ?? decodedAt ?? 0)));
    this.#ended.push(...track.push(data, Math.round(time + delay), Math.round(time)));
  }

  #noSubtitlesError(map: ProgrammeMap): CaptureError {
    const pages = map.streams
      .flatMap(({ subtitlePages }) => subtitlePages)
      .map(({ page, language }) => `${language} on page ${page}`);
    const advice =
      pages.length > 0
        ? `It has ${pages.join(', ')}.`
        : streamOf(map, 'teletext')
          ? 'Its teletext announces none, so give the page.'
          : streamOf(map, 'subtitles')
            ? 'Its subtitles are pictures, which a recording keeps.'
            : 'Choose another channel.';
    const message = `${this.service.entry().name} has no such subtitles as text. ${advice}`;
    return new CaptureError('ERR_UNSUPPORTED', message, { path: this.service.receiver.path });
  }
}

export function readSubtitles(service: Service, options: SubtitleOptions | undefined): Listener<Subtitle> {
  const { language, page, track, signal } = expectOptions('options', options, [
    'language',
    'page',
    'track',
    'signal',
  ]);
  if ([language, page, track].filter((each) => each !== undefined).length > 1)
    throw badValue('options', 'at most one of language, page and track', options);
  const wanted = {
    language: expectLanguage(language),
    page: page === undefined ? page : expectInteger('page', page, 100, 899),
    track: track === undefined ? track : expectOneOf('track', track, ['CC1', 'CC2', 'CC3', 'CC4'] as const),
  };
  return new Listener(
    listenOptionsFor(service, { signal: expectSignal(signal) }),
    new SubtitleSieve(service, wanted),
  );
}
