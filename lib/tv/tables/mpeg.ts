/** The tables that every transport stream has (ISO 13818-1, 2.4.4). */
import type { Section } from '../stream/sections.js';
import { Cursor, type Descriptor, descriptorsOf, tagged } from './cursor.js';

export const PAT = { pid: 0, table: 0 };
export const PMT_TABLE = 2;

export interface ProgrammeEntry {
  readonly serviceId: number;
  readonly pid: number;
}

export interface SubtitlePage {
  readonly page: number;
  readonly language: string;
  readonly isForTheDeaf?: boolean;
}

export interface ElementaryStream {
  readonly pid: number;
  readonly type: number;
  /** `subtitles` are DVB's pictures. */
  readonly kind: 'video' | 'audio' | 'subtitles' | 'teletext' | 'data';
  readonly subtitlePages: readonly SubtitlePage[];
}

export interface ProgrammeMap {
  readonly clockPid: number;
  readonly streams: readonly ElementaryStream[];
  /** Whether it names a system of conditional access. */
  readonly hasAccessControl: boolean;
}

const Tag = { access: 0x09, vbiTeletext: 0x46, teletext: 0x56, subtitles: 0x59, extension: 0x7f };
/** MPEG-1, MPEG-2, MPEG-4, H.264, HEVC, VVC, AVS, DigiCipher's MPEG-2, and VC-1. */
const VIDEO_TYPES = [0x01, 0x02, 0x10, 0x1b, 0x24, 0x33, 0x42, 0x80, 0xea];
/** MPEG-1, MPEG-2, AAC in two framings, and ATSC's AC-3 and E-AC-3. */
const AUDIO_TYPES = [0x03, 0x04, 0x0f, 0x11, 0x81, 0x87];
const PRIVATE_TYPE = 0x06;
/** DVB tells AC-3, E-AC-3, DTS and AAC by a descriptor. */
const AUDIO_TAGS = [0x6a, 0x7a, 0x7b, 0x7c];
const AC4_EXTENSION = 0x15;
const PageType = { subtitles: 2, forTheDeaf: 5 };

/** Number 0 is no programme: it names the PID of the network's table. */
export const parsePat = ({ body }: Section): ProgrammeEntry[] =>
  new Cursor(body)
    .list(4, (each) => ({ serviceId: each.u16(), pid: each.pid() }))
    .filter(({ serviceId }) => serviceId !== 0);

function kindOf(type: number, descriptors: readonly Descriptor[]): ElementaryStream['kind'] {
  const has = (...tags: number[]): boolean => descriptors.some(({ tag }) => tags.includes(tag));
  if (VIDEO_TYPES.includes(type)) return 'video';
  if (AUDIO_TYPES.includes(type)) return 'audio';
  if (type !== PRIVATE_TYPE) return 'data';
  if (has(...AUDIO_TAGS) || tagged(descriptors, Tag.extension).some((each) => each.u8() === AC4_EXTENSION))
    return 'audio';
  return has(Tag.subtitles) ? 'subtitles' : has(Tag.teletext, Tag.vbiTeletext) ? 'teletext' : 'data';
}

function subtitlePagesOf(descriptor: Cursor): SubtitlePage[] {
  const read = (each: Cursor): SubtitlePage[] => {
    const [language, head, number] = [each.language(), each.u8(), each.decimal(1)];
    const [page, isForTheDeaf] = [(head & 7 || 8) * 100 + number, head >> 3 === PageType.forTheDeaf];
    return isForTheDeaf || head >> 3 === PageType.subtitles ? [{ language, page, isForTheDeaf }] : [];
  };
  return descriptor.list(5, read).flat();
}

export function parsePmt({ body }: Section): ProgrammeMap {
  const cursor = new Cursor(body);
  const [clockPid, all] = [cursor.pid(), descriptorsOf(cursor.block(12))];
  const streams = cursor.list(5, (each): ElementaryStream => {
    const [type, pid, descriptors] = [each.u8(), each.pid(), descriptorsOf(each.block(12))];
    all.push(...descriptors);
    const subtitlePages = tagged(descriptors, Tag.teletext).flatMap(subtitlePagesOf);
    return { pid, type, kind: kindOf(type, descriptors), subtitlePages };
  });
  return { clockPid, streams, hasAccessControl: all.some(({ tag }) => tag === Tag.access) };
}

export const streamOf = (
  map: ProgrammeMap | undefined,
  wanted: ElementaryStream['kind'],
): ElementaryStream | undefined => map?.streams.find(({ kind }) => kind === wanted);

/** The stream by whose packets a service is judged to be scrambled or clear. */
export const mainStreamOf = (map: ProgrammeMap | undefined): ElementaryStream | undefined =>
  streamOf(map, 'video') ?? streamOf(map, 'audio');
