import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createFrame, encodeImage, open, openOutput } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, test } from 'vitest';
import { expectBars, failureOf, withCode } from '../support/frames.js';
import { closing, during, mockCard } from '../support/mock.js';

const GRAY = { columns: 4, rows: 2, oformat: 'gray' };
const [QBUF, DQBUF] = [15, 17];
const flat = (level) => Buffer.alloc(8, level);

async function outputCard(options, geometry = GRAY) {
  const played = [];
  const card = mockCard({ onPlay: (data) => played.push(data), ...options });
  const output = await closing(openOutput(card.node('video1')));
  if (geometry) await output.setGeometry(geometry);
  return { card, output, played };
}

async function camera(oformat) {
  const device = await closing(open(mockCard().path));
  await device.setGeometry({ columns: 320, rows: 180, oformat });
  return device;
}

const cutInto = (size, bytes) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );

describe('write', () => {
  test('every frame is played in order, even those that close overtakes', async () => {
    const { output, played } = await outputCard();
    const frames = Array.from({ length: 8 }, (_, level) => flat(level));
    await Promise.all([...frames.map((bytes) => output.write(bytes)), output.close()]);
    expect(played).toEqual(frames);
  });

  test('it waits while all buffers are queued', async () => {
    const { card, output } = await outputCard({ clock: 'manual' }, { ...GRAY, frames: 2 });
    let written = 0;
    const writes = [1, 2, 3].map((level) => output.write(flat(level)).then(() => written++));
    await card.step(0);
    expect(written).toBe(2);
    await during(card, 3, Promise.all(writes));
    expect(written).toBe(3);
  });

  test('rows are laid out at the driver’s stride', async () => {
    const { output, played } = await outputCard({ padding: 2 });
    await output.write(Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8));
    await output.stop();
    expect([...played[0]]).toEqual([1, 2, 3, 4, 0, 0, 5, 6, 7, 8, 0, 0]);
  });

  test('the first Frame sets the geometry, and is converted where its format is not on offer', async () => {
    const { output, played } = await outputCard({ formats: ['nv12'] }, null);
    await output.write(await (await camera('rgb24')).read());
    expect(await output.getGeometry()).toMatchObject({ columns: 320, rows: 180, oformat: 'nv12' });
    await output.stop();
    expectBars(createFrame({ data: played[0], width: 320, height: 180, format: 'nv12' }));
  });

  test('a Frame is brought to the output’s colour space, and a refused write does not fix the geometry', async () => {
    const { output, played } = await outputCard({}, null);
    await expect(output.write(Buffer.alloc(3))).rejects.toThrow(RangeError);
    const data = Buffer.alloc(16, Uint8Array.of(255, 128, 0, 128));
    await output.write(
      createFrame({ data, width: 4, height: 2, format: 'yuyv422', colorSpace: { range: 'full' } }),
    );
    await output.stop();
    expect([...played[0].subarray(0, 4)]).toEqual([235, 128, 16, 128]);
  });

  test('a picture that does not fit is refused, and the next is played', async () => {
    const { output, played } = await outputCard();
    const frame = createFrame({ data: flat(1), width: 2, height: 4, format: 'gray' });
    await expect(output.write(Buffer.alloc(7))).rejects.toThrow(/8, which is one 4x2 gray frame/);
    await expect(output.write('picture')).rejects.toThrow(TypeError);
    await expect(output.write(frame)).rejects.toThrow(/does not fit an output of 4x2/);
    await expect(output.write(flat(1), { timout: 1 })).rejects.toThrow(/timeout/);
    const released = createFrame({ data: flat(1), width: 4, height: 2, format: 'gray' });
    released.release();
    await expect(output.write(released)).rejects.toEqual(withCode('ERR_FRAME_RELEASED'));
    await output.write(flat(9));
    await output.stop();
    expect(played).toEqual([flat(9)]);
  });

  test('a stalled output ends a write by timeout, abort, unplugging or close', async () => {
    const { card, output } = await outputCard({ clock: 'manual' }, { ...GRAY, frames: 2 });
    await Promise.all([output.write(flat(1)), output.write(flat(2))]);
    await expect(output.write(flat(3), { timeout: 10 })).rejects.toEqual(withCode('ERR_TIMEOUT'));
    await expect(output.write(flat(3), { signal: AbortSignal.timeout(10) })).rejects.toThrow(/aborted/);
    const overtaken = [3, 4].map((level) => failureOf(output.write(flat(level), { timeout: 0 })));
    await card.step(0);
    await output.close();
    expect(await Promise.all(overtaken)).toEqual([withCode('ERR_CLOSED'), withCode('ERR_CLOSED')]);

    const again = await closing(openOutput(card.node('video1')));
    const writes = [1, 2, 3, 4, 5].map((level) => failureOf(again.write(flat(level))));
    await card.step(0);
    card.unplug();
    expect(await writes[4]).toEqual(withCode('ERR_DISCONNECTED'));
  });

  test.each(['VIDIOC_REQBUFS', 'mmap', 'VIDIOC_QBUF', 'VIDIOC_STREAMON'])(
    'after %s fails, the next write starts afresh',
    async (call) => {
      const { card, output, played } = await outputCard();
      card.fail(call, 'EIO');
      await expect(output.write(flat(1))).rejects.toEqual(withCode('ERR_IO'));
      await output.write(flat(2));
      await output.stop();
      expect(played).toEqual([flat(2)]);
    },
  );
});

test('a change of set-up plays out what is queued', async () => {
  const { output, played } = await outputCard();
  await output.write(flat(1));
  expect(await output.setNorm('ntsc')).toBe('ntsc');
  expect(played).toEqual([flat(1)]);
  expect(await output.getFps()).toBeCloseTo(29.97);
  expect(await output.setOutput('composite')).toEqual(await output.getOutput());
  await expect(output.setOutput(3)).rejects.toThrow(/0 'Composite'/);
});

describe('createWriteStream', () => {
  test('it takes the borrowed frames of a ring', async () => {
    const { output, played } = await outputCard({}, null);
    await pipeline((await camera('yuyv422')).captureFrames({ count: 8 }), output.createWriteStream());
    const numbers = played.map((data) =>
      readFrameNumber(createFrame({ data, width: 320, height: 180, format: 'yuyv422' })),
    );
    expect(new Set(numbers).size).toBe(8);
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
  });

  test.each([3, 8, 20])('raw bytes in chunks of %i become whole frames', async (size) => {
    const { output, played } = await outputCard();
    const frames = [1, 2, 3].map(flat);
    await pipeline(Readable.from(cutInto(size, Buffer.concat(frames))), output.createWriteStream());
    expect(played).toEqual(frames);
  });

  test.each([7, 100_000])('padded MJPEG in chunks of %i is cut at the end of each picture', async (size) => {
    const options = { formats: ['mjpeg'], pictures: [flat(0)] };
    const { output, played } = await outputCard(options, { columns: 4, rows: 2 });
    const frames = [0, 128, 255].map((level) =>
      createFrame({ data: flat(level), width: 4, height: 2, format: 'gray' }),
    );
    const jpegs = await Promise.all(frames.map((frame) => encodeImage(frame, 'jpeg')));
    const padded = jpegs.flatMap((jpeg, index) => [jpeg, Buffer.alloc(9, index % 2 ? 0 : 0xff)]);
    await pipeline(Readable.from(cutInto(size, Buffer.concat(padded))), output.createWriteStream());
    expect(played).toEqual(jpegs);
    await expect(output.write(flat(1))).rejects.toThrow(/does not start as a JPEG/);
    await expect(output.write(frames[0])).rejects.toThrow(/encodeImage/);
    await expect(output.write(Buffer.concat([jpegs[0], Buffer.alloc(1e5)]))).rejects.toThrow(
      /a buffer holds/,
    );
  });

  test('a stalled output holds the source back, and destroying the stream ends the wait', async () => {
    const { card, output } = await outputCard({ clock: 'manual' }, { ...GRAY, frames: 2 });
    let pulled = 0;
    const stream = output.createWriteStream({ timeout: 0 });
    const ended = failureOf(
      pipeline(function* () {
        for (;;) yield flat(pulled++);
      }, stream),
    );
    await card.step(5);
    expect(pulled).toBeGreaterThanOrEqual(7);
    expect(pulled).toBeLessThanOrEqual(9);
    stream.destroy(new Error('enough'));
    expect((await ended).message).toBe('enough');
    await during(card, 2, output.stop());
  });

  test('a stream that ends inside a frame says so, after playing the whole ones', async () => {
    const { output, played } = await outputCard();
    await expect(pipeline([flat(1), Buffer.alloc(3)], output.createWriteStream())).rejects.toThrow(
      /3 bytes into/,
    );
    expect(played).toEqual([flat(1)]);
  });
});

test('a loopback device hints at its producer, and is a camera once that has started', async () => {
  const card = mockCard({ loopback: true });
  await expect(open(card.path)).rejects.toThrow(/only while a producer writes/);
  const output = await closing(openOutput(card.path));
  await output.write(await (await camera('uyvy422')).read());
  const device = await closing(open(card.path));
  expectBars(await device.read({ skip: 1 }));
  await expect(openOutput(card.path)).rejects.toThrow(/another producer/);
});

test('a loopback device that hands back only its newest buffer is written in rotation', async () => {
  const card = mockCard({ loopback: true, maxBuffers: 3 });
  const output = await closing(openOutput(card.path));
  expect(await output.setGeometry({ ...GRAY, frames: 8 })).toMatchObject({ frames: 3, adjusted: true });
  for (let level = 0; level < 7; level++) await output.write(flat(level));
  await output.close();
  const callsOf = (number) => card.trace.filter(({ request }) => (request & 0xff) === number);
  expect(callsOf(QBUF).map(({ argument }) => argument.readUInt32LE())).toEqual([0, 1, 2, 0, 1, 2, 0]);
  expect(callsOf(DQBUF)).toHaveLength(7);
});

test('a node that is no output says so', async () => {
  await expect(openOutput(mockCard().path)).rejects.toThrow(/is not a video output/);
  await expect(openOutput('mock:bktr')).rejects.toThrow(/is not a video output/);
});
