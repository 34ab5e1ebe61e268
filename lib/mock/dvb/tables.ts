/** The tables of a mock multiplex, each with its PID. */
import { buildSection, bytesOf16 } from '../../base/transport-stream.js';
import { codesOf } from '../broadcast/lines.js';
import { FPS, SUBTITLE_PAGE } from './media.js';
import type { MockMultiplex, MockService } from './stations.js';

type Sent = readonly [pid: number, section: Buffer];

const NETWORK_ID = 0xff01;
const [PSIP_PID, EVENT_PID, TEXT_PID] = [0x1ffb, 0x1d00, 0x1e00];
const HALF_HOUR = 1_800_000;
const [GPS_EPOCH, LEAP_SECONDS] = [Date.UTC(1980, 0, 6), 18];
const PROGRAMMES = [
  ['Colour Bars', 'Eight bars, from white to black.'],
  ['Café Météore', 'Talk about shooting stars.'],
  ['The Test Card', 'A still life.'],
  ['Night Sky', 'Clear, with showers.'],
] as const;

const bytesOf32 = (value: number): number[] => [...bytesOf16(value >>> 16), ...bytesOf16(value)];
const counted = (bytes: number[]): number[] => [bytes.length, ...bytes];
const descriptor = (tag: number, ...bytes: number[]): number[] => [tag, ...counted(bytes)];
const loop = (bytes: number[], flags = 0xf000): number[] => [...bytesOf16(flags | bytes.length), ...bytes];
const decimal = (value: number): number => Number.parseInt(`${value}`, 16);
/** Marked as ISO 8859-15 where it needs that. */
const dvbText = (text: string): number[] =>
  counted([...(/[^ -~]/.test(text) ? [0x0b] : []), ...codesOf(text)]);
const atscText = (text: string): number[] => [1, ...codesOf('eng'), 1, 0, 0, ...counted(codesOf(text))];

/** A service's PIDs follow from its place in the multiplex, so two multiplexes use the same ones. */
export const pidsOf = (
  index: number,
): Record<'map' | 'video' | 'audio' | 'secondAudio' | 'teletext', number> => {
  const map = 0x100 * (index + 1);
  return { map, video: map + 1, audio: map + 2, secondAudio: map + 3, teletext: map + 4 };
};

export const hasSecondAudio = ({ kind }: MockService, frame: number): boolean =>
  kind === 'changing' && Math.floor(frame / FPS) % 2 === 1;

function programmeMap({ tables }: MockMultiplex, service: MockService, index: number, frame: number): Sent {
  const [pids, isRadio] = [pidsOf(index), service.kind === 'radio'];
  const stream = (type: number, pid: number, about: number[] = []): number[] => [
    type,
    ...bytesOf16(0xe000 | pid),
    ...loop(about),
  ];
  const sound = (pid: number, language: string): number[] =>
    stream(3, pid, descriptor(0x0a, ...codesOf(language), 0));
  const body = [
    ...bytesOf16(0xe000 | (isRadio ? pids.audio : pids.video)),
    ...loop([]),
    ...(isRadio ? [] : stream(2, pids.video)),
    ...sound(pids.audio, 'eng'),
    ...(hasSecondAudio(service, frame) ? sound(pids.secondAudio, 'fra') : []),
    ...(isRadio || tables === 'atsc'
      ? []
      : stream(6, pids.teletext, descriptor(0x56, ...codesOf('eng'), 0x10, decimal(SUBTITLE_PAGE % 100)))),
  ];
  const version = service.kind === 'changing' ? Math.floor(frame / FPS) : 0;
  return [pids.map, buildSection({ table: 2, extension: service.id, version }, body)];
}

/** From the present half hour on. */
function programmesAt(now: number): { id: number; start: number; title: string; about: string }[] {
  return PROGRAMMES.map((_, index) => {
    const slot = Math.floor(now / HALF_HOUR) + index;
    const [title = '', about = ''] = PROGRAMMES[slot % PROGRAMMES.length] ?? [];
    return { id: slot & 0x3fff, start: slot * HALF_HOUR, title, about };
  });
}

function dvbTables({ streamId, services }: MockMultiplex, now: number): Sent[] {
  const ids = [...bytesOf16(streamId), ...bytesOf16(NETWORK_ID)];
  const numbers = services.flatMap(({ id, number }) => [
    ...bytesOf16(id),
    ...bytesOf16(0xfc00 | Number(number)),
  ]);
  const stream = [
    ...ids,
    ...loop([...descriptor(0x5f, ...bytesOf32(0x28)), ...descriptor(0x83, ...numbers)]),
  ];
  const names = services.flatMap(({ id, name, kind }) => {
    const about = descriptor(0x48, kind === 'radio' ? 2 : 1, ...dvbText('meteorcap'), ...dvbText(name));
    return [...bytesOf16(id), 0xff, ...loop(about, kind === 'scrambled' ? 0x9000 : 0x8000)];
  });
  const events = programmesAt(now).map(({ id, start, title, about }) => {
    const [day, date] = [Math.floor(start / 86_400_000) + 40_587, new Date(start)];
    const times = [date.getUTCHours(), date.getUTCMinutes(), 0, 0, 30, 0].map(decimal);
    const words = descriptor(0x4d, ...codesOf('eng'), ...dvbText(title), ...dvbText(about));
    return [...bytesOf16(id), ...bytesOf16(day), ...times, ...loop(words, 0)];
  });
  const version = Math.floor(now / HALF_HOUR);
  const guide = (
    extension: number,
    table: number,
    number: number,
    last: number,
    bytes: number[] = [],
  ): Sent => [
    0x12,
    buildSection({ table, extension, version, number, last }, [...ids, last, table, ...bytes]),
  ];
  return [
    [
      0x10,
      buildSection({ table: 0x40, extension: NETWORK_ID }, [
        ...loop(descriptor(0x40, ...codesOf('meteorcap'))),
        ...loop(stream),
      ]),
    ],
    [0x11, buildSection({ table: 0x42, extension: streamId }, [...bytesOf16(NETWORK_ID), 0xff, ...names])],
    ...services.flatMap(({ id }) => [
      guide(id, 0x4e, 0, 1, events[0]),
      guide(id, 0x4e, 1, 1, events[1]),
      guide(id, 0x50, 0, 0, events.flat()),
    ]),
  ];
}

function atscTables({ streamId, services }: MockMultiplex, now: number): Sent[] {
  const version = Math.floor(now / HALF_HOUR);
  const section = (table: number, extension: number, body: number[]): Buffer =>
    buildSection({ table, extension, version }, [0, ...body]);
  const gpsTime = (time: number): number[] => bytesOf32(Math.floor((time - GPS_EPOCH) / 1000) + LEAP_SECONDS);
  const listed = (type: number, pid: number): number[] => [
    ...bytesOf16(type),
    ...bytesOf16(0xe000 | pid),
    0xe0 | (version & 31),
    0,
    0,
    0,
    0,
    ...loop([]),
  ];
  const channels = services.flatMap(({ id, name, number }) => {
    const [major = 0, minor = 0] = number.split('.').map(Number);
    const place = [...bytesOf32(0xf000_0004 + major * 2 ** 18 + minor * 2 ** 8), 0, 0, 0, 0];
    return [
      ...codesOf(name.padEnd(7, '\0')).flatMap(bytesOf16),
      ...place,
      ...[streamId, id, 0x0dc2, id, 0xfc00].flatMap(bytesOf16),
    ];
  });
  const programmes = programmesAt(now);
  const events = programmes.flatMap(({ id, start, title }) => [
    ...[...bytesOf16(0xc000 | id), ...gpsTime(start), 0xd0, ...bytesOf16(HALF_HOUR / 1000)],
    ...[...counted(atscText(title)), ...loop([])],
  ]);
  return [
    [
      PSIP_PID,
      section(0xc7, 0, [
        0,
        3,
        ...listed(0, PSIP_PID),
        ...listed(0x100, EVENT_PID),
        ...listed(0x200, TEXT_PID),
        ...loop([]),
      ]),
    ],
    [PSIP_PID, section(0xc8, streamId, [services.length, ...channels, 0xfc, 0])],
    [PSIP_PID, section(0xcd, 0, [...gpsTime(now), LEAP_SECONDS, 0x60, 0])],
    ...services.flatMap(({ id: source }): Sent[] => [
      [EVENT_PID, section(0xcb, source, [programmes.length, ...events])],
      ...programmes.map(
        ({ id, about }): Sent => [
          TEXT_PID,
          section(0xcc, id, [...bytesOf16(source), ...bytesOf16((id << 2) | 2), ...atscText(about)]),
        ],
      ),
    ]),
  ];
}

export function tablesAt(multiplex: MockMultiplex, frame: number, now: number): Sent[] {
  const { streamId, services, tables } = multiplex;
  const programmes = services.flatMap(({ id }, index) => [
    ...bytesOf16(id),
    ...bytesOf16(0xe000 | pidsOf(index).map),
  ]);
  return [
    [0, buildSection({ table: 0, extension: streamId }, programmes)],
    ...services.map((service, index) => programmeMap(multiplex, service, index, frame)),
    ...(tables === 'dvb' ? dvbTables : atscTables)(multiplex, now),
  ];
}
