import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { record } from 'meteorcap';
import { openTv } from 'meteorcap/tv';
import { formatWebVtt } from 'meteorcap/vbi';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import * as ts from './streams.js';

const {
  broadcast,
  buildSection,
  collect,
  counted,
  descriptor,
  fileOf,
  latin,
  loop,
  only,
  sectionsOn,
  split,
  u16,
} = ts;
const AIR = broadcast(ts.MAIN, 100);
/** Météo's picture, two sounds and teletext. */
const STREAMS = [0x201, 0x202, 0x203, 0x204];

const channelIn = async (bytes, name = 'Météo') => (await openTv(fileOf(bytes))).channel(name);

function withoutFfmpeg() {
  vi.stubEnv('PATH', scratchFolder());
  onTestFinished(() => vi.unstubAllEnvs());
}

async function recorded(bytes, options, name = 'out.ts') {
  const recording = await record(await channelIn(bytes), join(scratchFolder(), name), options);
  return { ...recording, data: Buffer.concat(recording.files.map((file) => readFileSync(file))) };
}

test("a file's channels are known at once, and radio and scrambled ones are marked", async () => {
  const { channels } = await openTv(fileOf(AIR));
  expect(channels.map(({ number, name, radio, scrambled }) => [number, name, radio, scrambled])).toEqual([
    ['1', 'Meteor One', false, false],
    ['2', 'Météo', false, false],
    ['30', 'Meteor Pay', false, true],
    ['700', 'Meteor Radio', true, false],
  ]);
});

test('whether a channel is scrambled goes by its packets, and not by its tables', async () => {
  const swapped = split(Buffer.from(AIR));
  for (const packet of swapped) if ([0x101, 0x301].includes(ts.pidOf(packet))) packet[3] ^= 0x80;
  const tv = await openTv(fileOf(Buffer.concat(swapped)));
  expect(tv.channels.map(({ scrambled }) => scrambled)).toEqual([true, false, false, false]);
  await expect(buffer(tv.channel(1).createReadStream())).rejects.toThrow(
    /Meteor One is scrambled.*free to air/,
  );
});

test('a scrambled stretch is left out and counts as one gap, and one stray packet is no verdict', async () => {
  const packets = split(Buffer.from(AIR));
  const video = packets.filter((packet) => ts.pidOf(packet) === 0x201);
  for (const packet of [video[0], video[20], ...video.slice(40, 100)]) packet[3] |= 0x80;
  const { data, dropped } = await recorded(Buffer.concat(packets));
  // Each verdict takes eight packets.
  expect(only(data, [0x201]).equals(Buffer.concat(video.toSpliced(47, 60)))).toBe(true);
  expect(dropped).toBe(1);
});

test('a .ts holds one programme with all its streams, byte for byte, and needs no FFmpeg', async () => {
  withoutFfmpeg();
  const { data, dropped, bytes } = await recorded(AIR);
  expect(ts.pidsIn(data)).toEqual([0, 0x11, 0x200, ...STREAMS]);
  expect(only(data, STREAMS).equals(only(AIR, STREAMS))).toBe(true);
  expect([dropped, bytes]).toEqual([0, data.length]);
  expect(ts.breaksIn(data)).toBe(0);
  for (const pat of sectionsOn(data, 0)) expect([...pat.subarray(8, -4)]).toEqual([0, 102, 0xe2, 0]);
  expect((await openTv(fileOf(data))).channels).toMatchObject([{ name: 'Météo' }]);
  expect((await buffer((await channelIn(AIR)).createReadStream())).equals(data)).toBe(true);
});

test('it has each version of the map, and none of a PID that the map has given up', async () => {
  const stray = split(only(AIR, [0x203]))[0];
  const { data } = await recorded(Buffer.concat([stray, AIR, broadcast(ts.MAIN, 1), stray]));
  const versions = (bytes) => [
    ...new Set(sectionsOn(bytes, 0x200).map((section) => section.toString('hex'))),
  ];
  expect(versions(AIR)).toHaveLength(4);
  expect(versions(data)).toEqual(versions(AIR));
  expect(only(data, [0x203]).equals(only(AIR, [0x203]))).toBe(true);
});

test('it follows a programme to other PIDs, and stops while the programme is gone', async () => {
  const [one, meteo] = ts.MAIN.services;
  const parts = [
    [one, meteo],
    [one, { ...one, id: 999 }],
    [meteo, one],
  ].map((services) => broadcast({ ...ts.MAIN, services }, 10));
  const { data } = await recorded(Buffer.concat(parts));
  expect(
    only(data, [0x201, 0x101]).equals(Buffer.concat([only(parts[0], [0x201]), only(parts[2], [0x101])])),
  ).toBe(true);
  const pats = sectionsOn(data, 0);
  expect([pats[0][10], pats.at(-1)[10]]).toEqual([0xe2, 0xe1]);
  expect(pats[0][5]).not.toBe(pats.at(-1)[5]);
});

test('a file that begins before its tables loses nothing', async () => {
  const late = Buffer.concat(split(AIR).slice(40));
  expect(only((await recorded(late)).data, STREAMS).equals(only(late, STREAMS))).toBe(true);
});

test('lost packets, a damaged one and stray bytes are each counted or passed over, and end nothing', async () => {
  const packets = split(Buffer.from(AIR));
  const video = packets.filter((packet) => ts.pidOf(packet) === 0x201);
  video[100][1] |= 0x80;
  const lost = new Set([video[20], ...packets.slice(2000, 2100)]);
  const kept = packets.filter((packet) => !lost.has(packet));
  const { data, dropped } = await recorded(Buffer.concat(kept.toSpliced(3000, 0, Buffer.from('noise'))));
  expect(dropped).toBe(3);
  expect(only(data, [0x201]).equals(only(Buffer.concat(kept), [0x201]))).toBe(true);
});

test("segments join up to the whole, and a duration goes by the broadcast's clock", async () => {
  const [whole, parts] = [await recorded(AIR), await recorded(AIR, { segment: 1000 }, 'part-%d.ts')];
  expect(parts.files).toHaveLength(4);
  expect(parts.data.equals(whole.data)).toBe(true);
  expect((await recorded(AIR, { duration: 2000 })).bytes / whole.bytes).toBeCloseTo(0.5, 1);
});

test('what needs FFmpeg says so, and a radio has no frames', async () => {
  await expect(collect((await channelIn(AIR, 700)).frames())).rejects.toThrow(/has no picture|needs ffmpeg/);
  withoutFfmpeg();
  const channel = await channelIn(AIR);
  await expect(collect(channel.frames())).rejects.toMatchObject({ code: 'ERR_MISSING_DEPENDENCY' });
  await expect(recorded(AIR, {}, 'out.mkv')).rejects.toMatchObject({ code: 'ERR_MISSING_DEPENDENCY' });
  await expect(recorded(AIR, { copy: true, count: 5 })).rejects.toThrow(/Leave out `copy`/);
});

test('a file of another kind is refused', async () => {
  for (const bytes of [Buffer.alloc(0), Buffer.alloc(100_000, 'Good morning. ')])
    await expect(openTv(fileOf(bytes))).rejects.toMatchObject({ code: 'ERR_NOT_A_CAPTURE_DEVICE' });
});

test('teletext gives each subtitle with its time, by default, by language and by page', async () => {
  const channel = await channelIn(AIR);
  for (const options of [undefined, { language: 'ENG' }, { page: 888 }]) {
    const cues = await collect(channel.subtitles(options));
    expect(cues).toHaveLength(5);
    expect(formatWebVtt(cues)).toContain(
      '00:00:00.800 --> 00:00:01.600\nThis comes from a simulated tuner.\n',
    );
  }
  await expect(collect(channel.subtitles({ language: 'deu' }))).rejects.toThrow(/It has eng on page 888/);
  expect(() => channel.subtitles({ page: 888, track: 'CC1' })).toThrow(/at most one/);
});

test('captions come in the order of showing, whatever the order of the pictures', async () => {
  const { CaptionTrack } = await import('../../lib/tv/subtitles/captions.ts');
  const { pictureAt } = await import('../../lib/mock/dvb/media.ts');
  const expected = ['Hello from meteorcap', 'These captions come\nfrom a simulated card.'];
  const cues = await collect((await channelIn(broadcast(ts.AMERICAN, 80), '10.1')).subtitles(), 2);
  expect(cues.map(({ text }) => text)).toEqual(expected);
  // As with B-frames: each third picture is sent ahead of the two before it.
  const order = Array.from({ length: 82 }, (_, sent) =>
    sent === 0 ? 0 : sent % 3 === 1 ? sent + 2 : sent - 1,
  );
  const track = new CaptionTrack('CC1');
  const texts = order.flatMap((shown, sent) =>
    track.push(Buffer.from(pictureAt(shown, true)), shown + 1, sent),
  );
  expect(texts.map(({ text }) => text)).toEqual(expected);
});

test("DVB's and ATSC's guides give the same programmes at the same times", async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.UTC(2040, 5, 1, 20, 10) });
  onTestFinished(() => vi.useRealTimers());
  for (const [multiplex, name] of [
    [ts.MAIN, 'Météo'],
    [ts.AMERICAN, 'KMET'],
  ]) {
    const events = await (await channelIn(broadcast(multiplex, 6), name)).guide();
    expect(events.map(({ start }) => start.toISOString().slice(0, 16))).toEqual(
      ['20:00', '20:30', '21:00', '21:30'].map((time) => `2040-06-01T${time}`),
    );
    expect(events[1]).toMatchObject({
      title: 'Café Météore',
      duration: 1_800_000,
      description: 'Talk about shooting stars.',
      channel: name,
    });
  }
});

test('a guide joins long descriptions, takes a language, and believes now and next over the schedule', async () => {
  const text = (words) => counted(latin(words));
  const words = [
    ...descriptor(0x4d, [...latin('fin'), ...text('Uutiset'), ...text('')]),
    ...descriptor(0x4d, [...latin('swe'), ...text('Nyheter'), ...text('Kort.')]),
    ...descriptor(0x4e, [
      0x01,
      ...latin('swe'),
      ...counted([...text('Regi'), ...text('Bo')]),
      ...text('Mycket l'),
    ]),
    ...descriptor(0x4e, [0x11, ...latin('swe'), 0, ...text('\xcaangt.')]),
  ];
  const section = (table, minute) => [
    0x12,
    buildSection({ table, extension: 5 }, [
      0,
      1,
      0,
      1,
      0,
      table,
      ...u16(9),
      ...u16(58_505),
      0x12,
      minute,
      0,
      1,
      0x15,
      0,
      ...loop(words),
    ]),
  ];
  const tv = await openTv(
    fileOf(
      ts.packetsFor([section(0x50, 0x30), section(0x4e, 0x34), section(0x51, 0x30), section(0x51, 0x30)]),
    ),
  );
  expect(await tv.guide()).toMatchObject([
    { title: 'Uutiset', start: new Date('2019-01-22T12:34Z'), duration: 4_500_000 },
  ]);
  expect(await tv.guide({ language: 'swe' })).toMatchObject([
    { title: 'Nyheter', description: 'Kort.\nMycket långt.\nRegi: Bo' },
  ]);
});
