/** As much of fragmented MP4 (ISO 14496-12) as it takes to let a viewer join a stream, and skip in it. */

/** The start of a stream, which every viewer needs. */
export interface Header {
  readonly bytes: Buffer;
  /** As a `MediaSource` wants to be told them: `avc1.64001f,mp4a.40.2`. */
  readonly codecs: string;
  /** By their ids. */
  readonly tracks: ReadonlyMap<number, { readonly isVideo: boolean; readonly timescale: number }>;
}

/** One picture, or one frame of sound. */
export interface Fragment {
  readonly header: Header;
  readonly kind: 'key' | 'picture' | 'sound';
  /** Its `moof` box, and its `mdat`. */
  readonly description: Buffer;
  readonly data: Buffer;
  /** When it is decoded, in units of which a second has `timescale`, and where the description says that. */
  readonly time: number;
  readonly timescale: number;
  readonly timeAt: number;
}

const HEAD = 8;
const IS_NO_KEY = 0x10000;
/** The most that a duration's field holds. */
const LONGEST = 2 ** 32 - 1;
const AAC_SAMPLES = 1024;

/** The contents of the boxes of a type. */
function allOf(parent: Buffer, type: string): Buffer[] {
  const found: Buffer[] = [];
  for (let at = 0; at < parent.length; at += Math.max(HEAD, parent.readUInt32BE(at)))
    if (typeAt(parent, at) === type) found.push(parent.subarray(at + HEAD, at + parent.readUInt32BE(at)));
  return found;
}

const typeAt = (bytes: Buffer, at = 0): string => bytes.toString('latin1', at + 4, at + HEAD);

function oneOf(parent: Buffer, type: string): Buffer {
  const [box] = allOf(parent, type);
  if (!box) throw new Error(`it has no ${type} box`);
  return box;
}

/** The number that follows a box's two dates, which are long in version 1. */
const afterDates = (box: Buffer): number => box.readUInt32BE(box[0] === 1 ? 20 : 12);

function headerOf(bytes: Buffer): Header {
  const tracks = allOf(oneOf(bytes, 'moov'), 'trak').map((track) => {
    const media = oneOf(track, 'mdia');
    const isVideo = oneOf(media, 'hdlr').toString('latin1', 8, 12) === 'vide';
    return [
      afterDates(oneOf(track, 'tkhd')),
      { isVideo, timescale: afterDates(oneOf(media, 'mdhd')) },
    ] as const;
  });
  const profileAt = bytes.indexOf('avcC') + 5;
  const video = `avc1.${bytes.toString('hex', profileAt, profileAt + 3)}`;
  const codecs = tracks.map(([, { isVideo }]) => (isVideo ? video : 'mp4a.40.2')).join();
  return { bytes, codecs, tracks: new Map(tracks) };
}

/** Where a field is, after those that the flags say come before it. Each is given as its flag and its length. */
const offsetAfter = (flags: number, ...fields: [number, number][]): number =>
  fields.reduce((at, [flag, length]) => at + (flags & flag ? length : 0), 8);

/** The flags of the first sample are its own, or else the fragment's default. */
function sampleFlagsOf(defaults: Buffer, run: Buffer): number {
  const [given, own] = [defaults.readUInt32BE(), run.readUInt32BE()];
  if (own & 0x4) return run.readUInt32BE(offsetAfter(own, [0x1, 4]));
  if (own & 0x400) return run.readUInt32BE(offsetAfter(own, [0x1, 4], [0x100, 4], [0x200, 4]));
  return given & 0x20
    ? defaults.readUInt32BE(offsetAfter(given, [0x1, 8], [0x2, 4], [0x8, 4], [0x10, 4]))
    : 0;
}

/**
 * Mends the times of fragments, since after a gap a browser throws pictures away up to the next key frame. With two
 * tracks, FFmpeg leaves a gap at each lost frame, and gives some fragments no duration, and their end for their time.
 */
class Retimer {
  #pictureEnd: number | undefined;

  /** Writes the duration into the `tfhd` box, where FFmpeg always has it, and gives the time. */
  place(stated: number, defaults: Buffer, isVideo: boolean): number {
    const durationAt = offsetAfter(defaults.readUInt32BE(), [0x1, 8], [0x2, 4]);
    const end = stated + defaults.readUInt32BE(durationAt);
    // A picture can fill a gap. Sound that did so would only play early.
    const soundTime = end > stated ? stated : Math.max(0, end - AAC_SAMPLES);
    const time = isVideo ? (this.#pictureEnd ?? stated) : soundTime;
    const duration = Math.max(1, Math.min(LONGEST, end - time));
    if (isVideo) this.#pictureEnd = time + duration;
    defaults.writeUInt32BE(duration, durationAt);
    return time;
  }
}

function fragmentOf(header: Header, description: Buffer, data: Buffer, retimer: Retimer): Fragment {
  const part = oneOf(description.subarray(HEAD), 'traf');
  const [defaults, start] = [oneOf(part, 'tfhd'), oneOf(part, 'tfdt')];
  const { isVideo = false, timescale = 1 } = header.tracks.get(defaults.readUInt32BE(4)) ?? {};
  const isKey = !(sampleFlagsOf(defaults, oneOf(part, 'trun')) & IS_NO_KEY);
  // FFmpeg always writes this time in 64 bits.
  const stated = Number(start.readBigUInt64BE(4));
  const time = retimer.place(stated, defaults, isVideo);
  const timeAt = start.byteOffset - description.byteOffset + 4;
  return {
    header,
    kind: isVideo ? (isKey ? 'key' : 'picture') : 'sound',
    description,
    data,
    time,
    timescale,
    timeAt,
  };
}

/** Its description, as if it came at another time. */
export function describedAt({ description, timeAt }: Fragment, time: number): Buffer {
  const copy = Buffer.from(description);
  copy.writeBigUInt64BE(BigInt(time), timeAt);
  return copy;
}

/** Cuts FFmpeg's output into its header and its fragments. */
export class Splitter {
  header: Header | undefined;
  #chunks: Buffer[] = [];
  #length = 0;
  /** The bytes that it needs before there is anything to do. */
  #wanted = HEAD;
  #before: Buffer = Buffer.alloc(0);
  readonly #retimer = new Retimer();

  push(chunk: Buffer): Fragment[] {
    this.#chunks.push(chunk);
    this.#length += chunk.length;
    if (this.#length < this.#wanted) return [];
    let rest = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    const fragments: Fragment[] = [];
    for (;;) {
      this.#wanted = rest.length < HEAD ? HEAD : Math.max(HEAD, rest.readUInt32BE());
      if (rest.length < this.#wanted) break;
      const box = rest.subarray(0, this.#wanted);
      rest = rest.subarray(this.#wanted);
      if (typeAt(box) === 'moov') this.header = headerOf(Buffer.concat([this.#before, box]));
      else if (typeAt(box) === 'mdat' && this.header)
        fragments.push(fragmentOf(this.header, this.#before, box, this.#retimer));
      this.#before = box;
    }
    this.#chunks = rest.length > 0 ? [rest] : [];
    this.#length = rest.length;
    return fragments;
  }
}
