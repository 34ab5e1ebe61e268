/** An HLS playlist and its pieces. They are named after it, and so are as much ours as it is. */
import { readdir, readFile, rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import { saveWhole, statOf } from '../files.js';
import { expectKeep } from '../keep.js';
import type { RecordOptions } from '../options.js';
import { misfit } from '../refusals.js';

const PIECE_SECONDS = 2;
/** A live playlist may not get shorter (RFC 8216, 6.2.2). */
const FEWEST_PIECES = 3;
const END = '#EXT-X-ENDLIST\n';

export const pieceOf = (playlist: string, number: number | string): string => `${playlist}.${number}.ts`;

/** Whether a file is a playlist whose pieces we name. Options of the user's own may name them in any way. */
export const isOurPlaylist = ({ type, options }: { type: string; options: RecordOptions }): boolean =>
  type === 'm3u8' && !options.ffmpeg;

const readList = (playlist: string): Promise<string> => readFile(playlist, 'utf8').catch(() => '');

/** The number of one of a playlist's own pieces. */
function numberOf(playlist: string, name: string): number | undefined {
  const digits = /(\d+)\.ts$/.exec(name)?.[1];
  return digits && name === pieceOf(basename(playlist), digits) ? Number(digits) : undefined;
}

const entriesOf = (list: string): string[] => list.match(/^[^#\n].*/gm) ?? [];

/** Refuses a playlist that exists, unless FFmpeg may go on with it. It would remove whatever files that lists. */
export async function expectFreeWindow(playlist: string): Promise<void> {
  const [list, status] = [await readList(playlist), await statOf(playlist)];
  if (!/^(#EXTM3U\n|$)/.test(list) || entriesOf(list).some((name) => numberOf(playlist, name) === undefined))
    throw misfit(`${playlist} is not a playlist of ours, and \`keep\` would remove what it lists.`);
  const pieceSeconds = Number(/TARGETDURATION:(\d+)/.exec(list)?.[1] ?? PIECE_SECONDS);
  const isFresh = status && Math.abs(Date.now() - status.mtimeMs) < FEWEST_PIECES * pieceSeconds * 1000;
  if (isFresh && !list.includes(END))
    throw new CaptureError('ERR_FILE_EXISTS', `${playlist} is being written by another recording.`, {
      path: playlist,
    });
}

/** With `keep` the playlist is a window on the present, and a later run goes on with it. */
export function playlistArguments(file: string, { copy, keep }: RecordOptions): string[] {
  const kept = keep && Math.max(FEWEST_PIECES, Math.ceil(expectKeep(keep).duration / 1000 / PIECE_SECONDS));
  return [
    // Pieces can begin only at key frames.
    ...(copy ? [] : ['-force_key_frames', `expr:gte(t,${PIECE_SECONDS}*n_forced)`]),
    ...`-hls_time ${PIECE_SECONDS} -hls_list_size ${Math.min(kept || 0, 2 ** 30)}`.split(' '),
    // A player that has just read the list may still ask for a piece that has left it.
    ...(kept
      ? `-hls_flags delete_segments+append_list -hls_delete_threshold ${FEWEST_PIECES}`.split(' ')
      : []),
    // With no protocol, since FFmpeg unlinks the name as it stands.
    ...['-hls_segment_filename', pieceOf(resolve(file), '%d')],
  ];
}

/** Adds up the pieces as they are written, since the early ones may be gone by the end. */
export class Pieces {
  #bytes = 0;

  private constructor(
    private readonly playlist: string,
    /** The first that is not known to be complete. */
    private number: number,
  ) {}

  /** A window is taken over from the run before. */
  static async of(playlist: string, { keep }: RecordOptions): Promise<Pieces> {
    const old = keep ? await readList(playlist) : '';
    const listed = entriesOf(old).map((name) => numberOf(playlist, name) ?? 0);
    const [first] = listed;
    if (first === undefined) return new Pieces(playlist, 0);
    // From now on players wait for more, and other recordings keep off.
    await saveWhole(playlist, Buffer.from(old.replace(END, '')), true);
    // FFmpeg knows only of the pieces that are listed.
    for (const name of await readdir(dirname(playlist)))
      if ((numberOf(playlist, name) ?? first) < first) await rm(join(dirname(playlist), name)).catch(ignore);
    return new Pieces(playlist, first + listed.length);
  }

  async measure(): Promise<number> {
    for (; ; this.number++) {
      const last = await statOf(pieceOf(this.playlist, this.number));
      if (!last || !(await statOf(pieceOf(this.playlist, this.number + 1))))
        return this.#bytes + (last?.size ?? 0);
      this.#bytes += last.size;
    }
  }
}
