/** An HLS playlist and its pieces. They are named after it, and so are as much ours as it is. */
import { readFile } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { statOf } from '../files.js';
import { expectKeep } from '../keep.js';
import type { RecordOptions } from '../options.js';

const PIECE_SECONDS = 2;
/** A live playlist may not get shorter (RFC 8216, 6.2.2). */
const FEWEST_PIECES = 3;

export const pieceOf = (playlist: string, number: number | string): string => `${playlist}.${number}.ts`;

/** Whether a file is a playlist whose pieces we name. Options of the user's own may name them in any way. */
export const isOurPlaylist = ({ type, options }: { type: string; options: RecordOptions }): boolean =>
  type === 'm3u8' && !options.ffmpeg;

const readList = (playlist: string): Promise<string> => readFile(playlist, 'utf8').catch(() => '');

/** Whether FFmpeg may go on with a playlist that exists. It would remove whatever files that lists. */
export async function isWindowOfOurs(playlist: string): Promise<boolean> {
  const lines = (await readList(playlist)).split('\n');
  const isOurs = (line: string): boolean =>
    /^(#|$)/.test(line) || line === pieceOf(basename(playlist), /(\d+)\.ts$/.exec(line)?.[1] ?? 0);
  return (lines[0] === '#EXTM3U' || lines.length === 1) && lines.every(isOurs);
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
    ...['-hls_segment_filename', pieceOf(resolve(file).replaceAll('%', '%%'), '%d')],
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

  static async of(playlist: string, { keep }: RecordOptions): Promise<Pieces> {
    const old = keep ? await readList(playlist) : '';
    const last = [...old.matchAll(/\.(\d+)\.ts$/gm)].at(-1)?.[1];
    return new Pieces(playlist, last ? Number(last) + 1 : 0);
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
