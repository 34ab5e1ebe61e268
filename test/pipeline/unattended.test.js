// Recordings that share a name, outlast their disk, or meet a source that has changed. None needs ffmpeg.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkRecording, createFrame, open, record, saveFile } from 'meteorcap';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { expectKeep } from '../../lib/record/keep.ts';
import { json, start, workplace } from '../cli/meteorcap.js';
import { times } from '../pixel/pictures.js';
import { childrenOf } from '../support/child.js';
import { closing, mockCard, stepped } from '../support/mock.js';
import { film, flat } from '../support/sources.js';

const PICTURE = 32 * 24;

describe('one name', () => {
  test.each(['a-%F.raw', 'a.raw'])('recordings that start together on %s each get a file', async (name) => {
    const place = workplace();
    // None has a frame before all have begun.
    let begun = 0;
    async function* together(count) {
      for (begun++; begun < 3; ) await nextTurn();
      yield* film(count);
    }
    const summaries = await Promise.all([3, 4, 5].map((count) => record(together(count), place.path(name))));
    expect(summaries.map(({ files }) => fs.statSync(files[0]).size / PICTURE)).toEqual([3, 4, 5]);
  });

  test('so does each call of saveFile', async () => {
    const place = workplace();
    const names = await Promise.all(times(8, (at) => saveFile(place.path('%Y.bin'), Buffer.of(at))));
    expect([names.map((name) => fs.readFileSync(name)[0]), place.names().length]).toEqual([
      times(8, (at) => at),
      8,
    ]);
  });
});

describe('a sink that does not keep up', () => {
  function fifo(place, opens = true) {
    execFileSync('mkfifo', [place.path('a.y4m')]);
    const fd = opens && fs.openSync(place.path('a.y4m'), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    if (opens) onTestFinished(() => fs.closeSync(fd));
    return fd;
  }

  test('at 80% of real time gets new pictures, and no repeats', async () => {
    const pictures = ({ number }) => Buffer.alloc(160 * 120, number % 200);
    const { card, device } = await stepped(
      { formats: ['gray'], sizes: [{ columns: 160, rows: 120 }], pictures },
      null,
    );
    const [place, stop] = [workplace(), new AbortController()];
    const fd = fifo(place);
    const recording = record(device, place.path('a.y4m'), { signal: stop.signal });
    const take = async (length) => {
      const bytes = Buffer.alloc(length);
      for (let at = 0; at < length; await nextTurn())
        try {
          at += fs.readSync(fd, bytes, at, length - at);
        } catch {}
      return bytes;
    };
    await expect.poll(() => card.state.capturing).toBe(true);
    await card.step(2);
    while ((await take(1))[0] !== 10);
    const levels = [];
    for (let tick = 1; tick <= 1500; tick++) {
      await card.step();
      if (tick % 5 > 0) levels.push((await take(6 + 160 * 180))[6]);
    }
    stop.abort();
    expect(levels.filter((level, at) => level === levels[at - 1])).toEqual([]);
    const { recording: summary } = await recording.catch((error) => error);
    // A few are in the pipe, and one is on its way there.
    expect(summary).toMatchObject({
      repeated: 0,
      frames: expect.closeTo(1202, -1),
      dropped: expect.closeTo(299, -1),
    });
  });

  test.each([
    ['has stalled', 'a signal', true],
    ['has stalled', 'close()', true],
    ['has no reader', 'a signal', false],
  ])('and %s is told of, and is given up after %s', async (_, end, hasReader) => {
    const { card, device } = await stepped();
    const [place, stop, notices] = [workplace(), new AbortController(), []];
    fifo(place, hasReader);
    const options = { signal: stop.signal, onNotice: ({ type }) => notices.push(type) };
    const outcome = record(device, place.path('a.y4m'), options).catch((error) => error);
    await expect.poll(() => card.state.capturing).toBe(true);
    await card.step(250);
    await expect.poll(() => notices).toContain('too-slow');
    await (end === 'close()' ? device.close() : stop.abort());
    expect(await outcome).toMatchObject({ code: 'ERR_WRITE', errno: 'ETIMEDOUT', recording: { frames: 0 } });
  });

  test('on standard output does not keep the command from ending', async () => {
    const command = start('record -', { card: {}, shell: '{ "$@"; echo "status $?" >&2; } | sleep 70' });
    await command.says(/too slow/);
    process.kill(childrenOf(childrenOf(command.child.pid)[0])[0], 'SIGTERM');
    await command.says(/taken nothing for 4 seconds.*status 1/s);
    process.kill(-command.child.pid, 'SIGKILL');
  });
});

describe('a source that returns changed', () => {
  async function hdmi(name, options, first, second) {
    const card = mockCard({ clock: 'manual' });
    const device = await closing(open(card.path, { reconnect: true }));
    await device.setInput('hdmi');
    card.setSignal(first);
    const [place, stop, notices, changes] = [workplace(), new AbortController(), [], []];
    device.watchConnection(({ type }) => changes.push(type));
    const onNotice = ({ message }) => notices.push(message);
    const recording = record(device, place.path(name), { ...options, signal: stop.signal, onNotice });
    await expect.poll(() => card.state.capturing).toBe(true);
    await card.step(3);
    await expect.poll(() => notices).toHaveLength(1);
    card.setSignal(second);
    await expect.poll(() => changes).toEqual(['lost', 'back']);
    return { card, place, notices, end: () => stop.abort() ?? recording };
  }
  const [HD, SD] = [
    { columns: 1280, rows: 720, fps: 60 },
    { columns: 720, rows: 576, fps: 50 },
  ];

  test.each([
    ['a.raw', {}],
    ['a.mjpeg', {}],
    ['a.y4m', { crop: { left: 0, top: 0, width: 1280, height: 720 } }],
  ])('%s %j keeps its first size, and says so', async (name, options) => {
    const { card, place, notices, end } = await hdmi(name, { ...options, count: 6 }, HD, SD);
    await card.step(3);
    expect(await end()).toMatchObject({ frames: 6, width: 1280, height: 720 });
    expect([place.names(), notices[1]]).toEqual([[name], 'The source now gives 720x576.']);
    if (name === 'a.raw') expect(place.size(name)).toBe(6 * 1280 * 720 * 2);
    const header = Buffer.of(8, 720 >> 8, 720 & 255, 1280 >> 8, 1280 & 255, 3).latin1Slice();
    if (name === 'a.mjpeg') expect(place.read(name).latin1Slice().split(header)).toHaveLength(7);
  });

  test('at twice the rate, the frames that are left out are counted, and that is said', async () => {
    const { card, notices, end } = await hdmi(
      'a.y4m',
      { width: 32 },
      { columns: 1920, rows: 1080, fps: 30 },
      HD,
    );
    await card.step(30);
    const { frames, dropped } = await end();
    expect([frames + dropped, dropped]).toEqual([33, expect.closeTo(15, -0.5)]);
    expect(notices.at(-1)).toMatch(/faster than the file's rate/);
  });

  test('raw pixels that cannot be fitted get a file of their own', async () => {
    const uyvy = (width) =>
      createFrame({ data: Buffer.alloc(width * 4), width, height: 2, format: 'uyvy422' });
    const place = workplace();
    await record(
      film(5, (at) => uyvy(at < 2 ? 8 : 4)),
      place.path('a.raw'),
    );
    expect([place.size('a.raw'), place.size('a-2.raw')]).toEqual([2 * 32, 3 * 16]);
  });
});

describe('the end', () => {
  test('two recordings of one device each fail with an error of their own', async () => {
    const [{ card, device }, place] = [await stepped(), workplace()];
    const outcomes = ['a.raw', 'b.raw'].map((name) =>
      record(device, place.path(name)).catch((error) => error),
    );
    await expect.poll(() => card.step().then(place.names)).toHaveLength(2);
    card.unplug();
    expect(await Promise.all(outcomes)).toMatchObject(
      ['a.raw', 'b.raw'].map((name) => ({
        code: 'ERR_DISCONNECTED',
        recording: { files: [place.path(name)] },
      })),
    );
  });

  test('a signal resolves a recording whose device has been away from the start', async () => {
    const card = mockCard({ like: 'uvcvideo' });
    const device = await closing(open(card.path, { reconnect: true }));
    card.unplug();
    const summary = await record(device, workplace().path('a.y4m'), { signal: AbortSignal.timeout(500) });
    expect(summary).toMatchObject({ frames: 0, files: [] });
  });
});

describe('keep', () => {
  const SEGMENTS = { segment: 200 };
  function plant(place, name, days, bytes = PICTURE) {
    fs.mkdirSync(place.path(`${name}/..`), { recursive: true });
    fs.writeFileSync(place.path(name), Buffer.alloc(bytes));
    fs.utimesSync(place.path(name), ...Array(2).fill(new Date(Date.now() - days * 86_400_000)));
  }

  test('removes the oldest until the rest fit, and is off unless given', async () => {
    const place = workplace();
    await record(film(15), place.path('a-%02d.raw'), SEGMENTS);
    for (const [at, name] of place.names().entries()) plant(place, name, 3 - at);
    expect(place.names()).toHaveLength(3);
    const summary = await record(film(50), place.path('a-%02d.raw'), {
      ...SEGMENTS,
      keep: { bytes: 16 * PICTURE },
    });
    expect(place.names()).toEqual(['a-11.raw', 'a-12.raw', 'a-13.raw']);
    expect(summary).toMatchObject({ frames: 50, removed: 10, files: place.names().map(place.path) });
  });

  test.each([
    [
      'cam-%F.raw',
      ['cam-2001-02-03.raw', 'cam-2001-02-03-2.raw'],
      [
        'cam-2001-13-03.raw',
        'cam-2001-02-03.raw.bak',
        'xcam-2001-02-03.raw',
        'cam-2001-02-03-best.raw',
        'cam-2001-02-03-1430.raw',
        'cam-2001-02-03xraw',
      ],
    ],
    [
      'a+%03d.raw',
      ['a+001.raw', 'a+1000.raw'],
      ['a+01.raw', 'a+001-12.raw', 'a+0001.raw', 'a+000.raw', 'aa001.raw', 'a+001.mkv'],
    ],
    ['%Y/%m/%H.raw', ['2001/02/23.raw'], ['2001/02/24.raw', '2001/23.raw', 'old/02/23.raw', '23.raw']],
  ])('with %s removes by age what has such a name, and nothing else', async (pattern, ours, others) => {
    const place = workplace();
    for (const name of [...ours, ...others]) plant(place, name, 8);
    await record(film(1), place.path(pattern), { ...SEGMENTS, keep: '7d' });
    expect([...ours, ...others].filter(place.size)).toEqual(others);
  });

  test('knows a name again after a thousand files have had it', async () => {
    const place = workplace();
    const year = new Date().getFullYear();
    for (let copy = 1; copy < 1000; copy++) plant(place, `${year}${copy > 1 ? `-${copy}` : ''}.raw`, 8);
    await record(film(10), place.path('%Y.raw'), SEGMENTS);
    expect(place.names()).toHaveLength(1001);
    for (const name of place.names()) plant(place, name, 8);
    await record(film(1), place.path('%Y.raw'), { ...SEGMENTS, keep: '7d' });
    expect(place.names()).toHaveLength(1);
  });

  test('leaves young files, links, folders, a file that another is writing, and the newest', async () => {
    const place = workplace();
    plant(place, '1.raw/inside', 9);
    plant(place, 'precious', 9);
    fs.symlinkSync('precious', place.path('2.raw'));
    plant(place, '3.raw', 6);
    await record(film(1), place.path('%d.raw'), { ...SEGMENTS, keep: '7d' });
    expect(place.names()).toEqual(['1.raw', '2.raw', '3.raw', '4.raw', 'precious']);
    // A little ahead, so that it is fresh however long this takes.
    plant(place, '4.raw', -30 / 86_400);
    await record(film(1), place.path('%d.raw'), { ...SEGMENTS, keep: { bytes: 1 } });
    expect(place.names()).toEqual(['1.raw', '2.raw', '4.raw', '5.raw', 'precious']);
  });

  test('leaves a file that is open, however old, and stays in its folder when the program moves', async () => {
    const [place, elsewhere] = [workplace(), workplace()];
    for (const name of ['1.raw', '2.raw', '3.raw'])
      for (const each of [place, elsewhere]) plant(each, name, 9 - name[0] / 10);
    const [fd, home] = [fs.openSync(place.path('1.raw'), 'a'), process.cwd()];
    onTestFinished(() => fs.closeSync(fd) ?? process.chdir(home));
    process.chdir(place.cwd);
    await record(
      film(1, () => process.chdir(elsewhere.cwd) ?? flat(0)),
      '%d.raw',
      { ...SEGMENTS, keep: '7d' },
    );
    expect([place.names(), elsewhere.names().length]).toEqual([['1.raw', '4.raw'], 3]);
  });

  test('is not misled by a clock that jumps', async () => {
    const place = workplace();
    plant(place, '1.raw', -400);
    async function* jumping() {
      yield* film(10);
      vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 30 * 86_400_000 });
    }
    const options = { ...SEGMENTS, keep: { bytes: 10 * PICTURE, duration: 86_400_000 } };
    await record(jumping, place.path('%d.raw'), options).finally(vi.useRealTimers);
    expect(place.names()).toEqual(['2.raw', '3.raw']);
  });

  test('works on images, from the command line', async () => {
    const place = workplace();
    expect(await json('record %d.pgm -d mock:bktr --size 160x120 -n 9 --keep 60kB', place)).toMatchObject({
      removed: 6,
    });
    expect(place.names()).toEqual(['7.pgm', '8.pgm', '9.pgm']);
  });

  test.each([
    ['20GB', 20e9, Infinity],
    [' 1,5 gib', 1.5 * 2 ** 30, Infinity],
    ['90min', Infinity, 5_400_000],
    ['7D', Infinity, 604_800_000],
  ])('reads %j', (text, bytes, duration) => expect(expectKeep(text)).toEqual({ bytes, duration }));

  test.each([
    ['a-%F.mkv', '10m', /a size such as 20GB/],
    ['a-%F.mkv', '1,000GB', /a size such as 20GB/],
    ['a-%F.mkv', '0d', /a size such as 20GB/],
    ['a-%F.mkv', 7, /keep to be an object/],
    ['a.mkv', '7d', /a date or a number/],
  ])('%s with %j is refused', (name, keep, cause) =>
    expect(checkRecording(workplace().path(name), { ...SEGMENTS, keep })).rejects.toThrow(cause),
  );
});
