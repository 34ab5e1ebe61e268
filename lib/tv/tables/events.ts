/** The tables of a guide: DVB's EIT (EN 300 468, 5.2.4), and ATSC's MGT, STT, EIT and ETT (A/65, 6). */
import type { Section } from '../stream/sections.js';
import { Cursor, descriptorsOf, tagged } from './cursor.js';
import { atscText, dvbText, joinedDvbText, oneLine } from './text.js';

/** Now and next for this multiplex and for others, then 16 tables of schedule for each. */
export const EIT = {
  pid: 0x12,
  nowTable: 0x4e,
  firstSchedule: 0x50,
  firstOtherSchedule: 0x60,
  lastTable: 0x6f,
};
export const Psip = { mgt: 0xc7, eit: 0xcb, ett: 0xcc, stt: 0xcd };

/** How to read the text of a guide. */
export interface Reading {
  readonly charset?: string;
  readonly language?: string;
}

export interface TableEvent {
  readonly id: number;
  /** Milliseconds since 1970. ATSC's are in GPS time, which is some seconds ahead. */
  readonly start: number;
  readonly duration: number;
  readonly title: string;
  /** Undefined where it comes in a table of its own. */
  readonly description: string | undefined;
}

export interface EitHead {
  readonly streamId: number;
  readonly networkId: number;
  /** A schedule has eight sections for each three hours, and sends only as many as it needs. */
  readonly lastOfSegment: number;
  readonly lastTable: number;
}

const Tag = { short: 0x4d, extended: 0x4e };
const [DAY_OF_1970, UNKNOWN_DAY, DAY_MS] = [40_587, 0xffff, 86_400_000];
const GPS_EPOCH = Date.UTC(1980, 0, 6);

const clockTime = (cursor: Cursor): number =>
  1000 * (cursor.decimal(1) * 3600 + cursor.decimal(1) * 60 + cursor.decimal(1));

function wordsOf(bytes: Buffer, { charset, language }: Reading): Pick<TableEvent, 'title' | 'description'> {
  const descriptors = descriptorsOf(bytes);
  const text = (cursor: Cursor): string => dvbText(cursor.block(), charset);
  const shorts = tagged(descriptors, Tag.short).map((each) => ({
    language: each.language(),
    title: text(each),
    text: text(each),
  }));
  const longs = tagged(descriptors, Tag.extended).map((each) => ({
    language: each.skip(1).language(),
    items: new Cursor(each.block()).list(2, (item) => ({ label: text(item), bytes: item.block() })),
    bytes: each.block(),
  }));
  const short = shorts.find((each) => each.language === language) ?? shorts[0];
  const chosen = (longs.find((each) => each.language === short?.language) ?? longs[0])?.language;
  const parts = longs.filter((each) => each.language === chosen);
  const items: { readonly label: string; readonly parts: Buffer[] }[] = [];
  for (const { label, bytes } of parts.flatMap((part) => part.items)) {
    // An item with no label goes on from the one before.
    const last = label === '' ? items.at(-1) : undefined;
    if (last) last.parts.push(bytes);
    else items.push({ label, parts: [bytes] });
  }
  const paragraphs = [
    short?.text ?? '',
    joinedDvbText(
      parts.map((part) => part.bytes),
      charset,
    ),
    ...items.map((item) => `${item.label}: ${joinedDvbText(item.parts, charset)}`),
  ];
  return {
    title: oneLine(short?.title ?? ''),
    description: paragraphs
      .map((paragraph) => paragraph.trim())
      .filter(Boolean)
      .join('\n'),
  };
}

export function eitHeadOf({ body }: Section): EitHead {
  const cursor = new Cursor(body);
  return {
    streamId: cursor.u16(),
    networkId: cursor.u16(),
    lastOfSegment: cursor.u8(),
    lastTable: cursor.u8(),
  };
}

export function parseEit({ body }: Section, reading: Reading): TableEvent[] {
  const read = (each: Cursor): TableEvent[] => {
    const [id, day, time, duration, descriptors] = [
      each.u16(),
      each.u16(),
      clockTime(each),
      clockTime(each),
      each.block(12),
    ];
    // The count of days has 16 bits, and starts again in 2038.
    const start = ((day - DAY_OF_1970) & 0xffff) * DAY_MS + time;
    return day === UNKNOWN_DAY && time >= DAY_MS
      ? []
      : [{ id, start, duration, ...wordsOf(descriptors, reading) }];
  };
  return new Cursor(body).skip(6).list(12, read).flat();
}

/** The PIDs of the events, and of their descriptions. */
export function parseMgt({ body }: Section): { readonly pid: number; readonly holds: 'events' | 'texts' }[] {
  const cursor = new Cursor(body).skip(1);
  const read = (each: Cursor): ReturnType<typeof parseMgt> => {
    const [range, pid] = [each.u16() & 0xff80, each.pid()];
    each.skip(5).block(12);
    return range === 0x100 || range === 0x200 ? [{ pid, holds: range === 0x100 ? 'events' : 'texts' }] : [];
  };
  return cursor.list(11, read, cursor.u16()).flat();
}

export const leapSecondsOf = ({ body }: Section): number => new Cursor(body).skip(5).u8();

export function parseAtscEit({ body }: Section, { language }: Reading): TableEvent[] {
  const cursor = new Cursor(body).skip(1);
  const read = (each: Cursor): TableEvent => {
    const [id, seconds, flags, low] = [each.u16() & 0x3fff, each.u32(), each.u8(), each.u16()];
    const title = oneLine(atscText(each.block(), language));
    each.block(12);
    const duration = 1000 * (((flags & 15) << 16) | low);
    return {
      id,
      start: GPS_EPOCH + 1000 * seconds,
      duration,
      title,
      description: flags & 0x30 ? undefined : '',
    };
  };
  return cursor.list(12, read, cursor.u8());
}

/** An event's description. That of a channel gives nothing. */
export function parseEtt(
  { body }: Section,
  { language }: Reading,
): { readonly sourceId: number; readonly id: number; readonly text: string } | undefined {
  const cursor = new Cursor(body).skip(1);
  const [sourceId, event] = [cursor.u16(), cursor.u16()];
  return event & 2 ? { sourceId, id: event >> 2, text: atscText(cursor.take(), language).trim() } : undefined;
}
