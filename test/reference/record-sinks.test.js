// A recording whose disk or encoder is slow, stalls, fills or dies. CI runs this on two releases of FFmpeg.
import { EventEmitter } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { open, record } from 'meteorcap';
import { afterEach, expect, test, vi } from 'vitest';
import { FfmpegWriter } from '../../lib/record/ffmpeg/writer.ts';
import { SoundStream } from '../../lib/record/sound/input.ts';
import { eventually, start, workplace } from '../cli/meteorcap.js';
import { times } from '../pixel/pictures.js';
import { childrenOf, run } from '../support/child.js';
import { clapsIn } from '../support/claps.js';
import { closing, mockCard } from '../support/mock.js';
import { film } from '../support/sources.js';
import { packetsIn } from './programs.js';

afterEach(() => vi.restoreAllMocks());

test('at 80% of real time for ten minutes, most pictures survive in every minute, with their sound in step', async () => {
  const [FPS, MINUTES] = [30, 10];
  const isClap = (seconds) => seconds % 60 >= 30 && seconds % 60 < 30.3;
  const pictures = ({ number }) => Buffer.alloc(32 * 24, isClap(number / FPS) ? 255 : 0);
  const card = mockCard({ clock: 'manual', formats: ['gray'], sizes: [{ columns: 32, rows: 24 }], pictures });
  const device = await closing(open(card.path));
  const microphone = Object.assign(new EventEmitter(), { close: async () => {} });
  vi.spyOn(SoundStream, 'open').mockResolvedValue(microphone);
  // The real FFmpeg, which is let have four pictures for every five that the card sends.
  const { write } = FfmpegWriter.prototype;
  const sink = { credit: 0, isWaiting: false, wake() {} };
  FfmpegWriter.prototype.write = async function (parts, frames) {
    while (sink.credit < frames) await new Promise((wake) => Object.assign(sink, { wake, isWaiting: true }));
    sink.credit -= frames;
    return write.call(this, parts, frames);
  };
  const [stop, notices, file] = [new AbortController(), [], workplace().path('a.mkv')];
  const ffmpeg = ['-preset', 'ultrafast', '-c:a', 'pcm_s16le'];
  const options = { sound: true, ffmpeg, signal: stop.signal, onNotice: ({ type }) => notices.push(type) };
  const recording = record(device, file, options).finally(() =>
    Object.assign(FfmpegWriter.prototype, { write }),
  );
  await expect.poll(() => card.state.capturing).toBe(true);
  for (let tick = 0; tick < MINUTES * 60 * FPS; tick++) {
    await card.step();
    microphone.emit('data', Buffer.alloc((48_000 / FPS) * 4, isClap((tick - 1) / FPS) ? 0x20 : 0));
    while (!sink.isWaiting) await nextTurn();
    Object.assign(sink, { credit: sink.credit + 0.8, isWaiting: false }).wake();
  }
  // From here on the sink goes by the clock, too slowly for the eight seconds that are waiting.
  const pace = setInterval(() => Object.assign(sink, { credit: sink.credit + 0.8 }).wake(), 1000 / FPS);
  stop.abort();
  const { frames, dropped, repeated } = await recording.finally(() => clearInterval(pace));
  const seconds = packetsIn(file).map(({ pts_time }) => Number(pts_time));
  expect([seconds.length, frames + dropped, repeated]).toEqual([frames, MINUTES * 60 * FPS, 0]);
  expect(Math.max(...seconds)).toBeLessThan(MINUTES * 60 - 2);
  const shares = times(
    MINUTES,
    (minute) => seconds.filter((time) => Math.floor(time / 60) === minute).length / (60 * FPS),
  );
  expect(Math.min(...shares)).toBeGreaterThan(0.7);
  const { flashes, beeps } = clapsIn(file);
  expect([flashes.length, beeps.length, notices]).toEqual([MINUTES, MINUTES, ['file', 'too-slow']]);
  expect(Math.max(...flashes.map((flash, at) => Math.abs(flash - beeps[at])))).toBeLessThan(100);
}, 600_000);

const FAULTS = ['slow', 'stall', 'fill', 'SIGKILL', 'SIGTERM'];
const KINDS = [
  ['a.mp4', {}],
  ['a.mkv', {}],
  ['a.ts', {}],
  ['a.mov', { copy: true }],
  ['a.mkv', { copy: true }],
];

test('whenever the sink slows, stalls, fills or dies, the count is true or unknown, and no other file is touched', async () => {
  const plan = fc.record({
    fault: fc.constantFrom(...FAULTS),
    kind: fc.constantFrom(...KINDS),
    at: fc.integer({ min: 0, max: 120 }),
    segment: fc.constantFrom(undefined, 2000),
  });
  const outcomes = new Set();
  const holds = async ({ fault, kind: [name, options], at, segment }) => {
    const place = workplace();
    const others = [`b${name.slice(1)}`, `${name}.old`, ...(segment ? [name] : [])];
    for (const other of others) writeFileSync(place.path(other), 'precious');
    const job = JSON.stringify({ file: place.path(name), options: { ...options, segment }, fault, at });
    const limit = fault === 'fill' ? `ulimit -f ${4 * at}; ` : '';
    const { code, frames, files } = JSON.parse(
      (
        await run('sh', [
          '-c',
          `${limit}exec "$0" test/reference/troubled-recording.js '${job}'`,
          process.execPath,
        ])
      ).stdout,
    );
    const found = files.reduce((sum, file) => sum + packetsIn(file).length, 0);
    outcomes.add(code);
    expect(frames ?? found).toBe(found);
    expect(place.names().map(place.path)).toEqual([...others.map(place.path), ...files].sort());
    for (const other of others) expect(String(place.read(other))).toBe('precious');
    if (fault === 'slow') expect([code, frames]).toEqual([undefined, 120]);
  };
  // Side by side, since a stall takes its four seconds.
  const plans = fc.sample(plan, { seed: 24, numRuns: 24 });
  for (let at = 0; at < plans.length; at += 4)
    await Promise.all(
      plans
        .slice(at, at + 4)
        .map((each) =>
          holds(each).catch((cause) => Promise.reject(new Error(JSON.stringify(each), { cause }))),
        ),
    );
  expect(outcomes).toEqual(new Set([undefined, 'ERR_WRITE', 'ERR_FFMPEG']));
}, 600_000);

test.each(['a.mp4', 'a.mkv', 'a.ts'])('a quiet picture is in %s before ffmpeg is killed', async (name) => {
  const place = workplace();
  async function* killing() {
    yield* film(375);
    await eventually(() => expect(packetsIn(place.path(name)).length).toBeGreaterThan(250));
    for (const pid of childrenOf(process.pid)) process.kill(pid, 'SIGKILL');
  }
  const { code, recording } = await record(killing, place.path(name)).catch((error) => error);
  expect([code, recording.frames]).toEqual(['ERR_FFMPEG', packetsIn(place.path(name)).length]);
  expect(recording.frames).toBeGreaterThan(250);
});

test.each([
  [
    'says that the disk is full',
    'echo "Error writing trailer: No space left on device" >&2',
    /the disk is full/,
  ],
  ['says nothing', 'echo total_size=9000 >&3', /holds 0 of the 9000 bytes/],
])('an ffmpeg that writes nothing, %s and exits with 0 has failed', async (_, line, cause) => {
  const [place, tools] = [workplace(), workplace()];
  writeFileSync(tools.path('ffmpeg'), `#!/bin/sh\n[ "$1" = -encoders ] && exit\ncat >/dev/null\n${line}`, {
    mode: 0o755,
  });
  const env = { PATH: `${tools.cwd}:${process.env.PATH}` };
  const { status, stderr } = await start('record a.mov --copy -n 5', {
    ...place,
    env,
    card: { like: 'uvcvideo' },
  }).done;
  expect([status, stderr, place.names()]).toEqual([1, expect.stringMatching(cause), []]);
});

test.each(['a.mkv', 'a.mjpeg'])('%s goes on in a new file if it is removed', async (name) => {
  const [place, notices] = [workplace(), []];
  async function* meddling() {
    for await (const frame of film(Infinity)) {
      if (notices.length === 1 && place.size(name) > 0) rmSync(place.path(name));
      if (notices.length === 3) break;
      await nextTurn();
      yield frame;
    }
  }
  const { frames, files } = await record(meddling, place.path(name), {
    onNotice: ({ type }) => notices.push(type),
  });
  expect([notices, files]).toEqual([['file', 'file-removed', 'file'], place.names().map(place.path)]);
  expect(packetsIn(files[0])).toHaveLength(frames);
});

test('SIGTERM to every process of a service is a clean end, with a true count', async () => {
  const place = workplace();
  const command = start('record a.mkv -d mock:bktr --size 160x120 --sound --json', place);
  await place.grows('a.mkv', 10_000);
  for (const pid of [command.child.pid, ...childrenOf(command.child.pid)]) process.kill(pid, 'SIGTERM');
  const { status, stdout, stderr } = await command.done;
  expect([status, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout).frames).toBe(packetsIn(place.path('a.mkv')).length);
});

test.each(['cam-%F.mkv', 'cam-%F.mjpeg'])('two processes on the name %s each get a file', async (name) => {
  const place = workplace();
  const outcomes = await Promise.all(
    [10, 15].map(
      (count) => start(`record ${name} -d mock:bktr --size 160x120 -n ${count} --json`, place).done,
    ),
  );
  const files = outcomes.map(({ stdout }) => place.path(JSON.parse(stdout).files[0]));
  expect(files.map((file) => packetsIn(file).length)).toEqual([10, 15]);
});
