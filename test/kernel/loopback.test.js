import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createFrame, open, openOutput, watchDevices } from 'meteorcap';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { probe } from '../cli/ffprobe.js';
import { succeed, workplace } from '../cli/meteorcap.js';
import { contract } from '../contract/index.js';
import { LOOPBACK as TRAITS } from '../contract/profile-rigs.js';
import { blockEventLoop, failureOf, nextFrame, until, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { ffmpeg, LOOPBACK, numbersIn, reloadLoopback, SIZE, startProducer } from './loopback.js';
import { unload, v4l2Ctl } from './vivid.js';

const GEOMETRY = { ...SIZE, oformat: 'yuyv422' };
const FRAME_BYTES = SIZE.columns * SIZE.rows * 2;

afterAll(() => unload('v4l2loopback'));

async function producer(fps) {
  const started = await startProducer(fps);
  onTestFinished(started.stop);
  return started;
}

/** The numbers of the next frames, which must be whole. */
async function take(frames, count) {
  const numbers = [];
  while (numbers.length < count) {
    const [first, last] = numbersIn(await nextFrame(frames));
    expect(last).toBe(first);
    numbers.push(first);
  }
  return numbers;
}

const expectRising = (numbers) => expect(numbers).toEqual([...new Set(numbers)].sort((a, b) => a - b));

/** FFmpeg as a reader. It resolves once that has frames. */
async function ffmpegReader(place) {
  const reader = ffmpeg(
    ...`-f v4l2 -i ${LOOPBACK} -c copy -flush_packets 1 -f rawvideo ${place.path('b.raw')}`.split(' '),
  );
  onTestFinished(reader.stop);
  const size = () => statSync(place.path('b.raw'), { throwIfNoEntry: false })?.size ?? 0;
  const lives = async (feed = () => {}) => {
    const wanted = size() + 3 * FRAME_BYTES;
    await until(async () => {
      await feed();
      return size() >= wanted || reader.child.exitCode !== null;
    });
    expect(reader.child.exitCode).toBeNull();
  };
  return { lives, stop: reader.stop };
}

describe.each([0, 1])('with exclusive_caps=%i', (exclusive) => {
  const reload = (...options) => reloadLoopback(`exclusive_caps=${exclusive}`, ...options);

  describe('and one producer', () => {
    let running;
    beforeAll(async () => {
      reload();
      running = await startProducer();
    });
    afterAll(() => running.stop());

    // First, while the film's numbers cannot yet wrap.
    test('300 frames come in order, also after control calls, and each gap is a counted drop', async () => {
      const device = await closing(open(LOOPBACK));
      const seen = [];
      for await (const frame of device.captureFrames({ count: 300 })) {
        seen.push({ sequence: frame.sequence, numbers: numbersIn(frame) });
        if (seen.length % 50 === 0) await device.controls.get('timeout');
      }
      const [
        {
          numbers: [first],
        },
      ] = seen;
      const expected = ({ sequence }) => (first + sequence - seen[0].sequence) % 1000;
      expect(seen.map(({ numbers }) => numbers)).toEqual(
        seen.map((each) => [expected(each), expected(each)]),
      );
      expect((await device.getCounts()).framesDropped).toBe(seen[299].sequence - seen[0].sequence - 299);
    });

    contract('v4l2loopback', { ...TRAITS, geometry: GEOMETRY, path: () => LOOPBACK });

    test('read() streams too', async () => {
      const frames = (await closing(open(LOOPBACK, { io: 'read' }))).captureFrames();
      expect(new Set(await take(frames, 20)).size).toBe(20);
    });

    test('a frame that is held keeps its picture, and the device says that it copies', async () => {
      const device = await closing(open(LOOPBACK));
      const frames = device.captureFrames();
      const held = (await nextFrame(frames)).retain();
      const before = numbersIn(held);
      await take(frames, 5);
      expect([numbersIn(held), device.info.zeroCopy]).toEqual([before, false]);
    });

    test('the frames that pass while the event loop is blocked are counted', async () => {
      const device = await closing(open(LOOPBACK));
      const frames = device.captureFrames();
      await take(frames, 3);
      const before = (await nextFrame(frames)).clone();
      blockEventLoop(700);
      await take(frames, 2);
      const after = await nextFrame(frames);
      expect(after.sequence - before.sequence).toBe(
        (numbersIn(after)[0] - numbersIn(before)[0] + 1000) % 1000,
      );
      expect((await device.getCounts()).framesDropped).toBeGreaterThan(5);
    });

    test('FFmpeg reads beside us and lives, and so do we, whoever comes and goes', async () => {
      const place = workplace();
      const frames = (await closing(open(LOOPBACK))).captureFrames({ timeout: 30_000 });
      await take(frames, 3);
      const reader = await ffmpegReader(place);
      await reader.lives();
      await succeed('snap a.ppm --skip 0', place);
      await succeed('record a.y4m --frames 5', place);
      expect(probe(place.path('a.y4m'))).toMatchObject({ size: '96x32', frames: 5 });
      await (await closing(open(LOOPBACK))).read();
      await reader.lives();
      await frames.return();
      await reader.lives();
      expect((await reader.stop()).stderr).toBe('');
    });

    test('we outlive a reader that frees the buffers as it leaves', async () => {
      const frames = (await closing(open(LOOPBACK))).captureFrames();
      await take(frames, 2);
      v4l2Ctl('--stream-mmap', '--stream-count=2', '--silent');
      expect(new Set(await take(frames, 12)).size).toBe(12);
    });

    test.runIf(exclusive)('a second producer is refused', async () => {
      await expect(openOutput(LOOPBACK)).rejects.toThrow(/another producer/);
    });
  });

  test('one capture goes on when the producer stops and starts again', async () => {
    reload('max_buffers=4');
    const first = await producer();
    const device = await closing(open(LOOPBACK));
    const frames = device.captureFrames({ timeout: 0 });
    expectRising(await take(frames, 20));
    await first.stop();
    const other = await closing(open(LOOPBACK));
    const error = await failureOf(other.read({ skip: 3, timeout: 500 }));
    expect(error).toMatchObject({
      code: 'ERR_TIMEOUT',
      message: expect.stringContaining('producer has stopped'),
    });
    let last = -1;
    await producer();
    for (
      let [number] = await take(frames, 1);
      number > last && number >= 15;
      [number] = await take(frames, 1)
    )
      last = number;
    expectRising(await take(frames, 20));
  });

  test('a reader that comes first is told to start the producer, and works once that has', async () => {
    reload();
    const error = await failureOf(closing(open(LOOPBACK)).then((device) => device.read()));
    expect(error).toEqual(withCode(exclusive ? 'ERR_NOT_A_CAPTURE_DEVICE' : 'ERR_NO_SIGNAL'));
    expect(error.message).toMatch(exclusive ? /producer writes to it, so start that/ : /Start the producer/);
    await producer();
    expect((await (await closing(open())).read()).width).toBe(SIZE.columns);
  });

  test('our output opens where FFmpeg has left only a reader, and FFmpeg outlives our stop', async () => {
    reload();
    const first = await producer();
    const reader = await ffmpegReader(workplace());
    await reader.lives();
    await first.stop();
    const output = await closing(openOutput(LOOPBACK));
    const write = () => output.write(Buffer.alloc(FRAME_BYTES, 0x80));
    await output.setGeometry({ frames: 2 });
    await reader.lives(write);
    await output.close();
    await producer();
    await reader.lives();
  });
});

test('with exclusive_caps, a watch follows FFmpeg in and out twice, and leaves the device usable', async () => {
  reloadLoopback('exclusive_caps=1');
  const watcher = watchDevices({ interval: 50 });
  onTestFinished(() => watcher.return());
  const next = async () => (await watcher.next()).value;
  for (let round = 0; round < 2; round++) {
    const coming = next();
    await sleep(300);
    const running = await producer();
    expect(await coming).toMatchObject({ type: 'add', device: { path: LOOPBACK } });
    await running.stop();
    expect(await next()).toMatchObject({ type: 'remove', device: { path: LOOPBACK } });
  }
});

test('with exclusive_caps, asking what the device is after FFmpeg has left does not shut producers out', async () => {
  reloadLoopback('exclusive_caps=1');
  await (await producer()).stop();
  await expect(open(LOOPBACK)).rejects.toThrow(/producer/);
  await (await producer()).stop();
  v4l2Ctl('--info');
  const output = await closing(openOutput(LOOPBACK));
  const data = Buffer.alloc(FRAME_BYTES, 7);
  await output.write(
    createFrame({ data, width: SIZE.columns, height: SIZE.rows, format: 'yuyv422', field: 'bottom-first' }),
  );
  const frame = await (await closing(open(LOOPBACK))).read();
  expect([frame.data.equals(data), frame.field]).toEqual([true, 'bottom-first']);
  expect(v4l2Ctl('--get-fmt-video')).toContain('Interlaced Bottom-Top');
});
