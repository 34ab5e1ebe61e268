import fc from 'fast-check';
import { fileNameOf, openTv } from 'meteorcap/tv';
import { describe, expect, test } from 'vitest';
import { tablesAt } from '../../lib/mock/dvb/tables.ts';
import { GuideCollector } from '../../lib/tv/guide/collector.ts';
import { Survey } from '../../lib/tv/scan/survey.ts';
import { ServiceFilter } from '../../lib/tv/service/filter.ts';
import { Aligner } from '../../lib/tv/stream/aligner.ts';
import { PesReader } from '../../lib/tv/stream/pes.ts';
import { SectionReader } from '../../lib/tv/stream/sections.ts';
import { CaptionTrack } from '../../lib/tv/subtitles/captions.ts';
import { TeletextTrack } from '../../lib/tv/subtitles/teletext.ts';
import { parseEit } from '../../lib/tv/tables/events.ts';
import { parseNit } from '../../lib/tv/tables/network.ts';
import { atscText, dvbText } from '../../lib/tv/tables/text.ts';
import { runModule } from '../support/child.js';
import * as ts from './streams.js';

const { buildSection, counted, descriptor, latin, loop, u16 } = ts;
const check = (...property) => fc.assert(fc.property(...property), { seed: 28, numRuns: 200 });
const STEERING = /(?!\n)[\p{Cc}\p{Cs}\p{Bidi_Control}]/u;

describe('text', () => {
  test.each([
    [
      'unmarked ISO 6937',
      latin('Z\xc2azraky p\xcfr\xc2irody, \xe8\xc2od\xc2z 5\xa4'),
      'Zázraky přírody, Łódź 5€',
    ],
    ['ISO 8859-5', [0x01, 0xbf, 0xd5, 0xe0, 0xd2, 0xeb, 0xd9], 'Первый'],
    ['ISO 8859-9', [0x05, ...latin('\xddzmir \xe9')], 'İzmir é'],
    ['a numbered ISO 8859-2', [0x10, 0, 2, ...latin('\xa3\xf3d\xbc')], 'Łódź'],
    ['UTF-16', [0x11, 0x4e, 0x2d, 0xe0, 0x8a, 0x00, 0x41], '中\nA'],
    ['UTF-8', [0x15, ...Buffer.from('Ελλάδα')], 'Ελλάδα'],
    ['emphasis and a line break', [0x05, ...latin('\x86BBC\x87 One\x8aHD')], 'BBC One\nHD'],
    ['compressed text', [0x1f, 1, 0x45, 0x99], ''],
  ])('DVB: %s', (_, bytes, text) => expect(dvbText(Buffer.from(bytes))).toBe(text));

  test('an override replaces a set of single bytes, marked or not, and leaves UTF-8', () => {
    const texts = [latin('\xa3\xf3d\xbc'), [0x05, ...latin('\xa3\xf3d\xbc')], [0x15, ...Buffer.from('Łódź')]];
    expect(texts.map((bytes) => dvbText(Buffer.from(bytes), 'iso-8859-2'))).toEqual(['Łódź', 'Łódź', 'Łódź']);
  });

  test('ATSC gives the language that is wanted, or else the first', () => {
    const english = [...latin('eng'), 2, 0, 0, ...counted(latin('Foot')), 0, 0, ...counted(latin('ball'))];
    const korean = [...latin('kor'), 1, 0, 0x3f, ...counted([0xcd, 0x95, 0xad, 0x6c])];
    const bytes = Buffer.from([2, ...english, ...korean]);
    expect([undefined, 'kor', 'spa'].map((language) => atscText(bytes, language))).toEqual([
      'Football',
      '축구',
      'Football',
    ]);
  });

  test('no bytes give a character that steers a terminal', () => {
    const marked = fc.tuple(fc.integer({ min: 0, max: 0x21 }), fc.uint8Array({ maxLength: 80, size: 'max' }));
    check(marked, ([mark, rest]) => {
      expect(dvbText(Buffer.from([mark, ...rest]))).not.toMatch(STEERING);
      expect(
        atscText(Buffer.from([1, 1, 1, 1, 1, 0, mark & 1 ? 0x3f : mark, ...counted([...rest])])),
      ).not.toMatch(STEERING);
    });
  });

  test('any text gives one harmless part of a file name', () => {
    expect(fileNameOf('../50% AC/DC: "Live"\x1b[2J')).toBe('_50_ AC_DC_ _Live_[2J');
    check(
      fc.string({ unit: 'binary', maxLength: 300, size: 'max' }),
      fc.constantFrom('', '.', '-', '/', '%'),
      (text, start) => {
        const name = fileNameOf(start + text);
        expect(name).toMatch(/^[^-./\\%\p{Cc}][^/\\%\p{Cc}]*$/u);
        expect(Buffer.byteLength(name)).toBeLessThanOrEqual(120);
      },
    );
  });
});

const sdtOf = (name) => [
  0x11,
  buildSection({ table: 0x42, extension: 1 }, [
    0,
    1,
    0xff,
    ...u16(7),
    0xfc,
    ...u16(0x8005 + name.length),
    ...descriptor(0x48, [1, 0, ...counted(name)]),
  ]),
];

test("a channel's name is read in the character set that openTv is given", async () => {
  const path = ts.fileOf(ts.packetsFor(Array(5).fill(sdtOf(latin('\xa3\xf3d\xbc\x1b')))));
  expect((await openTv(path, { charset: 'ISO-8859-2' })).channels).toMatchObject([
    { name: 'Łódź', serviceId: 7 },
  ]);
  await expect(openTv(path, { charset: 'klingon' })).rejects.toThrow(/charset to be a character set such as/);
});

test("a network's table gives its cable and satellite multiplexes, and NorDig's numbers", () => {
  const cable = descriptor(0x44, [0x03, 0x46, 0x00, 0x00, 0xff, 0xf2, 5, 0x00, 0x69, 0x00, 0x0f]);
  const satellite = descriptor(0x43, [0x01, 0x13, 0x62, 0x00, 0x01, 0x92, 0xa6, 0x02, 0x20, 0x00, 0x02]);
  const numbers = [
    ...descriptor(0x5f, [0, 0, 0, 0x29]),
    ...descriptor(0x87, [1, ...counted(latin('All')), ...latin('NOR'), ...counted([0, 9, 0xfc, 12])]),
  ];
  const streams = [
    ...u16(1),
    ...u16(2),
    ...loop([...cable, ...numbers]),
    ...u16(3),
    ...u16(2),
    ...loop(satellite),
  ];
  expect(parseNit({ body: Buffer.from([...loop([]), ...loop(streams)]) })).toEqual([
    {
      streamId: 1,
      networkId: 2,
      numbers: [[9, 12]],
      multiplex: {
        system: 'dvb-c',
        frequency: 346e6,
        symbolRate: 6.9e6,
        parameters: { MODULATION: 'QAM/256' },
      },
    },
    {
      streamId: 3,
      networkId: 2,
      numbers: [],
      multiplex: {
        system: 'dvb-s',
        generation: 2,
        frequency: 11_362e6,
        polarization: 'vertical',
        symbolRate: 22e6,
        parameters: { MODULATION: 'PSK/8' },
      },
    },
  ]);
});

test('sections come out as they went in, however they lie across packets', () => {
  check(
    fc.array(fc.uint8Array({ maxLength: 600, size: 'max' }), { minLength: 1, maxLength: 6 }),
    (bodies) => {
      const sections = bodies.map((body, extension) => buildSection({ table: 0x4e, extension }, body));
      const [all, found] = [Buffer.concat(sections), []];
      const starts = sections.map((_, index) => Buffer.concat(sections.slice(0, index)).length);
      const reader = new SectionReader(({ bytes }) => found.push(Buffer.from(bytes)));
      for (let [at, counter] = [0, 0]; at < all.length; counter++) {
        const start = starts.find((each) => each >= at && each < at + 183);
        const head = [
          0x47,
          start === undefined ? 0 : 0x40,
          0x12,
          0x10 | (counter & 15),
          ...(start === undefined ? [] : [start - at]),
        ];
        const packet = Buffer.alloc(188, 0xff).fill(Buffer.from(head), 0, head.length);
        // A section may not begin in a packet that has no pointer to it.
        at += all.copy(
          packet,
          head.length,
          at,
          start === undefined ? starts.find((each) => each > at) : undefined,
        );
        reader.push(packet, 0);
        if (start === undefined) reader.push(packet, 0);
      }
      expect(found).toEqual(sections);
    },
  );
});

describe('damage', () => {
  const TABLES = [ts.MAIN, ts.AMERICAN].map((multiplex) => tablesAt(multiplex, 30, Date.UTC(2026, 0, 1)));
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 0xff))), {
    minLength: 1,
    maxLength: 12,
  });

  function edited(bytes, changes) {
    const copy = Buffer.from(bytes);
    for (const [at, value] of changes) copy[at % copy.length] = value;
    return copy;
  }

  /** Everything that reads tables. Only the filter may refuse, and only in its own words. */
  function readAll(packets) {
    const chunk = { packets, time: 0, isAfterLoss: false };
    const [survey, guide] = [new Survey(undefined), new GuideCollector({ timeout: Infinity, isLive: true })];
    const [[{ channels }], [events]] = [survey, guide].map((sieve) => [
      ...sieve.push(chunk, 0),
      ...sieve.finish(),
    ]);
    for (const text of [
      ...channels.map(({ name }) => name),
      ...events.flatMap(({ title, description }) => [title, description]),
    ])
      expect(text).not.toMatch(STEERING);
    for (const { start } of events) expect(start.getTime()).not.toBeNaN();
    try {
      const filter = new ServiceFilter(
        { name: 'One', serviceId: 101 },
        { path: 'air', isLive: false },
        Infinity,
      );
      for (const { bytes } of [...filter.push(chunk, 0), ...filter.finish()])
        expect(bytes.length % 188).toBe(0);
    } catch (error) {
      expect(error.message).toMatch(/^One (is|sends)|^No tables/);
    }
    return channels.length + events.length;
  }

  test('sound tables give channels and events', () => {
    expect(TABLES.map((tables) => readAll(ts.packetsFor(tables)))).toEqual([4 + 16, 1 + 4]);
  });

  test('a section that is cut or corrupt, under a right CRC, never throws', () => {
    check(fc.constantFrom(...TABLES), edits, fc.nat(60), (tables, changes, cut) => {
      const spoilt = tables.map(([pid, section]) => {
        const body = edited(section.subarray(8, -4), changes).subarray(0, cut % 3 ? undefined : cut);
        return [pid, buildSection({ table: section[0], extension: section.readUInt16BE(3) }, body)];
      });
      // With the sound PAT and MGT before them, every spoilt table reaches its parser.
      const guides = tables.filter(([, [table]]) => table === 0 || table === 0xc7);
      readAll(ts.packetsFor([...guides, ...spoilt.toReversed()]));
    });
  });

  test('corrupt packets never throw, in tables, teletext or captions', () => {
    const streams = [ts.NEWS, ts.AMERICAN].map((multiplex) => ts.broadcast(multiplex, 2));
    check(fc.constantFrom(...streams), edits, (stream, changes) => {
      const headers = changes.map(([at, value]) => [188 * (at >> 5) + (at % 32), value]);
      const packets = new Aligner().push(edited(stream, [...changes, ...headers]));
      readAll(packets);
      for (const [pid, track] of [
        [0x101, new CaptionTrack('CC1')],
        [0x104, new TeletextTrack({ page: 888, language: 'eng' })],
      ]) {
        const reader = new PesReader(({ data }) => track.push(data, 0, 0));
        for (const packet of ts.split(ts.only(packets, [pid]))) reader.push(packet, 0);
        reader.flush();
        for (const { text } of track.flush(1)) expect(text).not.toMatch(STEERING);
      }
    });
  });

  test('the aligner finds its step after any bytes, in pieces of any size', () => {
    const stream = ts.broadcast(ts.NEWS, 2);
    const junk = fc
      .uint8Array({ maxLength: 400, size: 'max' })
      .map((bytes) => bytes.filter((byte) => byte !== 0x47));
    check(junk, fc.integer({ min: 1, max: 2000 }), (noise, size) => {
      const [all, aligner, parts] = [Buffer.concat([stream, noise, stream]), new Aligner(), []];
      for (let at = 0; at < all.length; at += size) parts.push(aligner.push(all.subarray(at, at + size)));
      expect(Buffer.concat(parts).equals(Buffer.concat([stream, stream]))).toBe(true);
    });
  });

  test('endless sections, each of them new, leave the memory flat', async () => {
    const [early, late] = await runModule(
      `import { buildSection, PacketWriter } from './build/lib/base/transport-stream.js';
      import { GuideCollector } from './build/lib/tv/guide/collector.js';
      import { Survey } from './build/lib/tv/scan/survey.js';
      import { ServiceFilter } from './build/lib/tv/service/filter.js';
      const writer = new PacketWriter();
      const filter = new ServiceFilter({ name: 'One', serviceId: 1 }, { path: 'air', isLive: true }, Infinity);
      const sieves = [new Survey(undefined), new GuideCollector({ timeout: Infinity, isLive: false }), filter];
      const TABLES = [[0, 0], [0x100, 2], [0x10, 0x40], [0x11, 0x42], [0x12, 0x50], [0x1ffb, 0xc8]];
      function send(from, to) {
        for (let n = from; n < to; n++) {
          const [pid, table] = TABLES[n % TABLES.length];
          const body = table === 0 ? [0, 1, 0xe1, 0, n >> 8, n, 0xe2, n] : [n >> 16, n >> 8, n, 0, 0, 0, ...Array(12).fill(0)];
          const sections = [buildSection({ table, extension: table === 2 ? 1 : n, version: n }, body)];
          // The guide takes many before it is full.
          if (table === 0x50) for (let more = 0; more < 40; more++) sections.push(buildSection({ table, extension: more }, body));
          // One that claims more than ever comes, and then continuations of nothing.
          const open = writer.blank(pid, true).fill(Buffer.of(0, table, 0xbf, 0xf0), 4, 8);
          const packets = Buffer.concat([...sections.flatMap((each) => writer.section(pid, each)), open, writer.blank(pid, false)]);
          for (const sieve of sieves) sieve.push({ packets, time: n, isAfterLoss: false }, 0);
        }
        gc();
        gc();
        const { heapUsed, arrayBuffers } = process.memoryUsage();
        return heapUsed + arrayBuffers;
      }
      console.log(JSON.stringify([send(0, 12_000), send(12_000, 24_000), sieves.length]));`,
      { flags: ['--expose-gc'] },
    );
    expect(late - early).toBeLessThan(2 ** 19);
  });
});

test.each([
  ['UTF-8', [0x15, 0xd0, 0x9c, 0xd0], [0x15, 0xb8, 0xd1, 0x80], 'Мир'],
  ['ISO 6937', [0x70, 0xcf], [0x72, 0x69], 'při'],
  ['two sets', [0x05, 0xe9], [0x15, 0xd0, 0x9c], 'éМ'],
])('a description and an item that are cut in two are joined: %s', (_, first, second, whole) => {
  const part = (label, bytes) =>
    descriptor(0x4e, [
      0,
      ...latin('eng'),
      ...counted([...counted(latin(label)), ...counted(bytes)]),
      ...counted(bytes),
    ]);
  const event = [0, 1, 0xe4, 0x89, 0, 0, 0, 1, 0, 0, ...loop([...part('Cast', first), ...part('', second)])];
  const [{ description }] = parseEit({ body: Buffer.from([0, 1, 0, 1, 0, 0x4e, ...event]) }, {});
  expect(description).toBe(`${whole}\nCast: ${whole}`);
});
