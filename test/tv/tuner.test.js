import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { diagnose, keepRecent, record } from 'meteorcap';
import { createMockTvTuner } from 'meteorcap/mock';
import { listTvTuners, openTv } from 'meteorcap/tv';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Listener } from '../../lib/tv/reception/listener.ts';
import { runModule } from '../support/child.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, startRecording } from './recording.js';
import { collect, pidsIn } from './streams.js';

let channels;
beforeAll(async () => {
  channels = await (await openTv('mock:dvb')).scan({ region: 'europe' });
});

/** Whatever a test does, closing leaves nothing open. */
async function setUp(options, mockOptions) {
  const tuner = createMockTvTuner(mockOptions);
  const tv = await openTv(tuner.path, { channels, ...options });
  onTestFinished(async () => {
    await tv.close();
    expect(tuner.openFiles).toBe(0);
    tuner.remove();
  });
  return { tuner, tv };
}

test('a region gives its channels in order of number, on T and on T2', () => {
  expect(
    channels.map(({ number, name, multiplex }) => [number, name, multiplex.frequency, multiplex.generation]),
  ).toEqual([
    ['1', 'Meteor One', 498e6, undefined],
    ['2', 'Météo', 498e6, undefined],
    ['3', 'Meteor News', 522e6, 2],
    ['30', 'Meteor Pay', 498e6, undefined],
    ['700', 'Meteor Radio', 498e6, undefined],
  ]);
});

test.each([
  [
    { region: 'europe', system: 'dvb-c' },
    { name: 'Meteor News', multiplex: { frequency: 346e6, symbolRate: 6.9e6 } },
  ],
  [
    { frequencies: [11_954e6] },
    { name: 'Meteor News', multiplex: { generation: 2, polarization: 'horizontal' } },
  ],
  [
    { region: 'north-america' },
    { name: 'KMET', number: '10.1', multiplex: { system: 'atsc', frequency: 195e6 } },
  ],
  [
    { region: 'north-america', system: 'qam' },
    { name: 'KMET', multiplex: { frequency: 555e6 } },
  ],
])('a scan of %j finds its channel, and keeps the others', async (options, found) => {
  const { tv, tuner } = await setUp();
  expect(await tv.scan(options)).toMatchObject([found]);
  expect([tv.channels.length, tuner.openFiles]).toEqual([6, 0]);
});

test('a scan tells its progress, has the tuner to itself, and keeps its finds when it is aborted', async () => {
  const [{ tv }, stop, steps] = [await setUp({ channels: [] }), new AbortController(), []];
  const onProgress = (step) => steps.push(step) === 2 && stop.abort('enough');
  await expect(tv.guide()).rejects.toMatchObject({ cure: 'scan-channels' });
  const scanning = tv.scan({ frequencies: [490e6, 498e6, 522e6], signal: stop.signal, onProgress });
  await expect(tv.channel(channels[0]).guide()).rejects.toThrow(/busy with a scan/);
  await expect(scanning).rejects.toBe('enough');
  expect(steps).toMatchObject([
    { done: 1, total: 3, signal: { locked: false }, channels: [] },
    { done: 2, total: 3, signal: { locked: true, snr: 30 }, multiplex: { frequency: 498e6 } },
  ]);
  expect(tv.channels).toHaveLength(4);
});

test('a channel that has moved is followed after a scan', async () => {
  const { tv } = await setUp({ channels: [{ ...channels[2], multiplex: channels[0].multiplex }] });
  const news = tv.channel('Meteor News');
  await expect(buffer(news.createReadStream({ timeout: 0, signal: AbortSignal.abort() }))).rejects.toThrow(
    /abort/,
  );
  await tv.scan({ frequencies: [522e6] });
  expect([tv.channels.length, news.info.multiplex.frequency]).toEqual([1, 522e6]);
  expect(await news.guide()).toHaveLength(4);
});

test.each([
  [undefined, /one of region, frequencies and multiplexes/],
  [{ frequencies: [498] }, /in hertz.*498e6/],
  [{ frequencies: [] }, /array of 1 to/],
  [{ region: 'europa' }, /Did you mean 'europe'/],
  [{ region: 'europe', system: 'atsc' }, /dvb-t or dvb-c in europe/],
  [{ frequencies: [11e9], port: 4 }, /port to be an integer from 0 to 3/],
  [{ frequencies: [11e9], lnb: 'MINE' }, /cannot drive the LNB MINE/],
  [{ frequencies: [2e9] }, /cannot receive 2000 MHz/],
  [{ frequencies: [600e6] }, /no signal to lock on at 600 MHz.*Check the aerial/],
])('a scan of %j is refused with its cure', async (options, cause) => {
  const { tv } = await setUp();
  await expect(tv.scan(options)).rejects.toThrow(cause);
  expect(tv.channels).toEqual(channels);
});

test('a channel is found by number, by name however it is typed, and by entry', async () => {
  const { tv } = await setUp();
  for (const which of [
    2,
    '2',
    'Météo',
    'METEO',
    ' météo ',
    channels[1],
    JSON.parse(JSON.stringify(channels[1])),
  ])
    expect(tv.channel(which).info).toEqual(channels[1]);
  expect(() => tv.channel('Meteor Nws')).toThrow(/Did you mean 'Meteor News'/);
  expect(() => tv.channel(9)).toThrow(/The list has Meteor One, .*A scan finds/);
  for (const wrong of [undefined, null, {}, [], true]) expect(() => tv.channel(wrong)).toThrow(TypeError);
});

test('channels of one multiplex share the tuner, and another is refused until they end', async () => {
  const { tv, tuner } = await setUp();
  const [one, radio] = [startRecording(tv.channel(1)), startRecording(tv.channel(700))];
  await Promise.all([one.grows(), radio.grows()]);
  expect(await collect(tv.channel(2).subtitles(), 1)).toHaveLength(1);
  expect(tuner.openFiles).toBe(3);
  expect(await tv.status()).toMatchObject({ locked: true, level: -50, multiplex: { frequency: 498e6 } });
  for (const other of [() => tv.channel(3).guide(), () => tv.scan({ region: 'europe' })])
    await expect(other()).rejects.toMatchObject({
      code: 'ERR_DEVICE_BUSY',
      message: expect.stringMatching(/498 MHz.*another tuner/),
    });
  const rival = await openTv(tuner.path, { channels });
  await expect(rival.channel(1).guide()).rejects.toThrow(/EBUSY.*Stop the program that has it/);
  await Promise.all([one.stop(), radio.stop()]);
  expect([pidsIn(readFileSync(one.file)), pidsIn(readFileSync(radio.file))]).toEqual([
    [0, 0x11, 0x100, 0x101, 0x102, 0x104],
    [0, 0x11, 0x400, 0x402],
  ]);
  expect(await rival.guide()).toHaveLength(20);
});

test('no lock, a scrambled channel and a missing permission each say what to do, and leave no file', async () => {
  const [{ tv, tuner }, folder] = [await setUp(), scratchFolder()];
  const refusal = (which, options) =>
    record(tv.channel(which), join(folder, 'out.ts'), options).catch((error) => error);
  expect(await refusal(30)).toMatchObject({
    code: 'ERR_UNSUPPORTED',
    message: expect.stringMatching(/scrambled.*free to air/),
  });
  tuner.setSignal(false);
  expect(await refusal(1, { timeout: 200 })).toMatchObject({
    code: 'ERR_NO_SIGNAL',
    message: expect.stringMatching(/498 MHz.*Check the aerial/),
  });
  tuner.fail('open', 'EACCES');
  expect(await refusal(1)).toMatchObject({ code: 'ERR_PERMISSION' });
  expect([readdirSync(folder), tuner.openFiles]).toEqual([[], 0]);
});

test('a recording outlasts a lost signal and an overflow, and counts each', async () => {
  const { tv, tuner } = await setUp();
  const recording = startRecording(tv.channel(1));
  await recording.grows();
  tuner.fail('read', 'EOVERFLOW');
  await eventually(recording.gaps).toBeGreaterThanOrEqual(1);
  tuner.setSignal(false);
  await recording.hears('picture-lost');
  expect(await tv.status()).toMatchObject({
    locked: false,
    overflows: expect.toSatisfy((count) => count >= 1),
  });
  tuner.setSignal(true);
  await recording.hears('picture-back');
  await eventually(recording.gaps).toBeGreaterThanOrEqual(2);
  expect((await recording.stop()).bytes).toBe(readFileSync(recording.file).length);
});

test('an unplug ends a recording with what it has, unless it is to reconnect', async () => {
  const [plain, patient] = [await setUp(), await setUp({ reconnect: true })];
  const [ending, lasting] = [plain, patient].map(({ tv }) => startRecording(tv.channel(1)));
  await Promise.all([ending.grows(), lasting.grows()]);
  for (const { tuner } of [plain, patient]) tuner.unplug();
  await expect(ending.done).rejects.toMatchObject({
    code: 'ERR_DISCONNECTED',
    recording: { files: [ending.file] },
  });
  await lasting.hears('picture-lost');
  expect([plain.tuner.openFiles, patient.tuner.openFiles]).toEqual([0, 0]);
  patient.tuner.replug();
  await lasting.hears('picture-back');
  expect((await lasting.stop()).dropped).toBeGreaterThanOrEqual(1);
});

test('closing ends every reader and a scan, at any stage', async () => {
  for (const waits of [false, true]) {
    const [{ tv }, { tv: scanner }] = [await setUp(), await setUp()];
    const stream = tv.channel(1).createReadStream();
    const work = [
      buffer(stream),
      collect(tv.channel(2).subtitles()),
      scanner.scan({ region: 'europe', system: 'dvb-c' }),
    ];
    const outcomes = Promise.allSettled(work);
    const closing = scanner.close();
    if (waits) await once(stream, 'readable');
    await Promise.all([tv.close(), closing]);
    expect((await outcomes).map(({ reason }) => reason?.code)).toEqual(Array(3).fill('ERR_CLOSED'));
    await expect(tv.status()).rejects.toMatchObject({ code: 'ERR_CLOSED' });
  }
});

test('a consumer that has stopped taking holds no more than its room, and counts what it loses', async () => {
  const receiver = { isLive: true, join: () => async () => {} };
  const listener = new Listener({ receiver, room: 30e6 }, { push: ({ time }) => [time] });
  const first = listener.next();
  await Promise.resolve();
  for (let time = 0; time <= 600e6; time += 40_000) listener.receive({ time });
  listener.finish();
  const times = [(await first).value, ...(await collect(listener))];
  expect([times.at(-1), times[0] >= 570e6]).toEqual([600e6, true]);
  // Half of it at 30 seconds, and at each 15 after.
  expect(listener.drops).toBe(39);
});

test('the recent past of a channel is recorded as it was sent', async () => {
  const [{ tv }, file] = [await setUp(), join(scratchFolder(), 'past.ts')];
  const recent = keepRecent(tv.channel(1), { duration: 2000 });
  await expect.poll(() => recent.bytes).toBeGreaterThan(20_000);
  await record(recent, file, { duration: 300 }).finally(() => recent.close());
  expect(pidsIn(readFileSync(file))).toEqual([0, 0x11, 0x100, 0x101, 0x102, 0x104]);
});

test('a tuner is listed and diagnosed, also when it may not be opened', async () => {
  const { tuner } = await setUp({}, { listed: true });
  const own = async () => (await listTvTuners()).find(({ path }) => path === tuner.path);
  expect(await own()).toEqual({
    path: tuner.path,
    name: 'Mock digital tuner',
    systems: ['dvb-t', 'dvb-c', 'dvb-s', 'atsc', 'qam'],
  });
  expect((await diagnose({ device: tuner.path })).checks.at(-1)).toMatchObject({
    name: 'digital tuner',
    status: 'ok',
  });
  tuner.fail('open', 'EACCES');
  expect(await own()).toMatchObject({ error: { code: 'ERR_PERMISSION' } });
});

test('a program ends by itself with a tuner open, and with a stream that nobody reads', async () => {
  const source = `import { once } from 'node:events';
    import { openTv } from 'meteorcap/tv';
    const tv = await openTv('mock:dvb');
    const found = await tv.scan({ frequencies: [522e6] });
    await once(tv.channel(3).createReadStream(), 'readable');
    console.log(found.length);`;
  expect(await runModule(source)).toBe(1);
});

test('a signal that never returns counts as a gap', async () => {
  const { tv, tuner } = await setUp();
  const recording = startRecording(tv.channel(700));
  await recording.grows();
  const stream = tv.channel(700).createReadStream();
  await once(stream.resume(), 'data');
  const before = stream.dropped;
  tuner.setSignal(false);
  await expect.poll(() => stream.dropped).toBeGreaterThan(before);
  stream.destroy();
  expect((await recording.stop()).dropped).toBeGreaterThanOrEqual(1);
});

test('reconnect covers the wait for the first lock', async () => {
  const { tv, tuner } = await setUp({ reconnect: true });
  tuner.setSignal(false);
  const recording = startRecording(tv.channel(1), { timeout: 0 });
  await expect.poll(() => tuner.openFiles).toBe(1);
  tuner.unplug();
  await expect.poll(() => tuner.openFiles).toBe(0);
  tuner.replug();
  tuner.setSignal(true);
  await recording.grows();
  expect((await recording.stop()).bytes).toBeGreaterThan(0);
});

test.each(['darwin', 'win32'])('on %s a tuner is refused as every real device is', async (platform) => {
  const source = `Object.defineProperty(process, 'platform', { value: '${platform}' });
    const { openTv } = await import('meteorcap/tv');
    const refusal = (path) => openTv(path).catch(({ message }) => message);
    console.log(JSON.stringify([await refusal(), await refusal('/dev/dvb/adapter0')]));`;
  const sentence = expect.stringMatching(`^Real devices need Linux or a BSD, so on ${platform} `);
  expect(await runModule(source)).toEqual([sentence, sentence]);
});
