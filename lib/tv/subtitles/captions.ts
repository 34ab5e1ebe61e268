/** EIA-608 captions as ATSC carries them, among the pictures of MPEG-2, H.264 or HEVC (A/53 part 4, 6.2.3). */
import { CaptionDecoder } from '../../broadcast/captions/decoder.js';
import type { CaptionChannel, Cue } from '../../broadcast/captions/screen.js';
import type { SlicedLine } from '../../broadcast/lines.js';
import { Cursor } from '../tables/cursor.js';
import type { Subtitle, Track } from './track.js';

const MARK = Buffer.from('GA94\x03', 'latin1');
const [TO_BE_SHOWN, VALID] = [0x40, 0x04];
/** No codec holds back more pictures. */
const MAX_HELD = 32;
/** A picture has some tens of pairs at the most. */
const MAX_LINES = 256;

function linesIn(data: Buffer): SlicedLine[] {
  const lines: SlicedLine[] = [];
  for (let at = data.indexOf(MARK); at >= 0 && lines.length < MAX_LINES; at = data.indexOf(MARK, at + 1)) {
    const cursor = new Cursor(data.subarray(at + MARK.length));
    const head = cursor.u8();
    const triplets = cursor
      .skip(1)
      .list(3, (each) => [each.u8(), each.u8(), each.u8()], head & TO_BE_SHOWN ? head & 31 : 0);
    // Types 0 and 1 are the two fields. The others are CEA-708's.
    for (const [flags = 0, ...pair] of triplets)
      if (flags & VALID && !(flags & 2))
        lines.push({ service: 'caption', field: flags & 1 ? 2 : 1, line: 0, data: Uint8Array.from(pair) });
  }
  // Padding would part a command from its copy, which would then be obeyed too. A whole picture of it is a pause.
  const isPadding = ({ data }: SlicedLine): boolean => data.every((byte) => (byte & 0x7f) === 0);
  const busyFields = lines.filter((line) => !isPadding(line)).map(({ field }) => field);
  return lines.filter((line) => !isPadding(line) || !busyFields.includes(line.field));
}

/** One channel of captions. Pictures are sent out of order, and their captions make sense only in the order of showing. */
export class CaptionTrack implements Track {
  readonly #decoder = new CaptionDecoder();
  readonly #held: { readonly time: number; readonly lines: SlicedLine[] }[] = [];

  constructor(private readonly channel: CaptionChannel) {}

  push(data: Buffer, shownAt: number, decodedAt: number): Subtitle[] {
    this.#held.push({ time: shownAt, lines: linesIn(data) });
    this.#held.sort((a, b) => a.time - b.time);
    const due = this.#held.filter(({ time }) => time <= decodedAt).length;
    return this.#release(Math.max(due, this.#held.length - MAX_HELD));
  }

  flush(time: number): Subtitle[] {
    return [...this.#release(this.#held.length), ...this.#own(this.#decoder.flush(time))];
  }

  #release(count: number): Subtitle[] {
    return this.#own(
      this.#held.splice(0, count).flatMap(({ lines, time }) => this.#decoder.push(lines, time)),
    );
  }

  #own(cues: readonly Cue[]): Subtitle[] {
    return cues
      .filter(({ channel }) => channel === this.channel)
      .map(({ start, end, text }) => ({ start, end, text }));
  }
}
