import { once } from 'node:events';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { convert, convertAsync, createFrame } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, test } from 'vitest';
import { barError, bars, decodeImage, detach, times, toJpeg, withoutTables } from '../pixel/pictures.js';
import { withCode } from '../support/frames.js';
import { during, stepped } from '../support/mock.js';

const FORMATS = ['raw', 'y4m', 'mjpeg', 'frames'];
const size = { width: 320, height: 240 };
const headerOf = (chunk) => chunk.toString('latin1', 0, chunk.indexOf('\n'));
const rawNumber = (data) => readFrameNumber(createFrame({ data, ...size, format: 'yuyv422' }));
const y4mNumber = (chunk) =>
  readFrameNumber(createFrame({ data: chunk.subarray(-320 * 360), ...size, format: 'yuv420p' }));

async function mjpegCamera(spoil) {
  const jpeg = withoutTables(await toJpeg(bars('rgb24')));
  const pictures = ({ number }) =>
    spoil(number) ? jpeg.subarray(0, -9) : Buffer.concat([jpeg, Buffer.alloc(7)]);
  return stepped({ formats: ['mjpeg'], sizes: [{ columns: 128, rows: 16 }], pictures }, null);
}

describe('chunks', () => {
  test('raw chunks are whole frames without padding, and outlive the device', async () => {
    const { card, device } = await stepped({ padding: 16 });
    const chunks = await during(card, 20, device.createReadStream({ count: 20 }).toArray());
    await device.close();
    expect(new Set(chunks.map((chunk) => chunk.buffer.byteLength))).toEqual(new Set([320 * 240 * 2]));
    expect(chunks.map(rawNumber)).toEqual(times(20, (number) => number));
  });

  test('Frame chunks own their memory, and the ring options apply', async () => {
    const { card, device } = await stepped();
    const frames = await during(
      card,
      9,
      device.createReadStream({ format: 'frames', count: 3, skip: 1, step: 3 }).toArray(),
    );
    await device.close();
    expect(frames.map(readFrameNumber)).toEqual([1, 4, 7]);
  });

  test('a raw device is encoded for an MJPEG stream', async () => {
    const { card, device } = await stepped();
    const chunks = await during(card, 2, device.createReadStream({ format: 'mjpeg', count: 2 }).toArray());
    expect(chunks).toHaveLength(2);
    expect(barError(await decodeImage(chunks[1]))).toBeLessThanOrEqual(5);
  });

  test("a camera's MJPEG is repaired, and a truncated frame is dropped and counted", async () => {
    const { card, device } = await mjpegCamera((number) => number === 1);
    const chunks = await during(card, 4, device.createReadStream({ format: 'mjpeg', count: 3 }).toArray());
    expect(chunks.map((chunk) => chunk.includes(Buffer.of(0xff, 0xc4)) && chunk.at(-1))).toEqual([
      0xd9, 0xd9, 0xd9,
    ]);
    expect(await device.getCounts()).toMatchObject({ framesCaptured: 3, framesDropped: 1, framesDamaged: 1 });
  });

  test('a camera that sends nothing but broken JPEGs is an error, not silence', async () => {
    const { card, device } = await mjpegCamera(() => true);
    await expect(during(card, 100, device.createReadStream({ format: 'mjpeg' }).toArray())).rejects.toEqual(
      withCode('ERR_BAD_FRAME'),
    );
  });
});

describe('Y4M', () => {
  test.each([
    ['pal', 720, 576, /^YUV4MPEG2 W720 H576 F25:1 It A(59:54|12:11) C420mpeg2 XCOLORRANGE=LIMITED$/],
    ['ntsc', 720, 480, /^YUV4MPEG2 W720 H480 F30000:1001 Ib A10:11 C420mpeg2 XCOLORRANGE=LIMITED$/],
  ])(
    'the header of %s carries the rate, field order, aspect and range',
    async (norm, columns, rows, header) => {
      const { card, device } = await stepped();
      await device.setInput('svideo');
      await device.setNorm(norm);
      await device.setGeometry({ columns, rows });
      const [first, second] = await during(
        card,
        2,
        device.createReadStream({ format: 'y4m', count: 2 }).toArray(),
      );
      expect(headerOf(first)).toMatch(header);
      expect([headerOf(second), second.length]).toEqual(['FRAME', 6 + columns * rows * 1.5]);
      expect(first.length).toBe(headerOf(first).length + 1 + second.length);
    },
  );

  test('the frame before a drop is repeated, even if its chunk was transferred', async () => {
    const { card, device } = await stepped();
    const stream = device.createReadStream({ format: 'y4m', count: 7 });
    const numbers = stream.map((chunk) => [y4mNumber(chunk), detach(chunk)][0]).toArray();
    await card.step(2);
    card.spoil('lost', 2);
    card.spoil('flagged');
    expect(await during(card, 5, numbers)).toEqual([0, 1, 1, 1, 1, 5, 6]);
    expect([stream.framesEmitted, stream.framesRepeated]).toEqual([7, 3]);
  });

  test('step divides the rate, and what it skips is not repeated', async () => {
    const { card, device } = await stepped();
    await device.setFps(30);
    const chunks = await during(
      card,
      7,
      device.createReadStream({ format: 'y4m', count: 3, step: 3 }).toArray(),
    );
    expect(headerOf(chunks[0])).toContain(' F10:1 ');
    expect(chunks.map(y4mNumber)).toEqual([0, 3, 6]);
  });

  test('MJPEG is decoded, with a repeat for a corrupt frame', async () => {
    const { card, device } = await mjpegCamera((number) => number === 1);
    const stream = device.createReadStream({ format: 'y4m', count: 3 });
    const chunks = await during(card, 3, stream.toArray());
    const picture = createFrame({ data: chunks[2].subarray(6), width: 128, height: 16, format: 'yuv420p' });
    expect(barError(convert(picture, 'rgb24'))).toBeLessThanOrEqual(4);
    expect(stream.framesRepeated).toBe(1);
  });
});

describe('a slow consumer', () => {
  test.each(FORMATS)('leaves one %s chunk buffered, meets no timeout, and can go on', async (format) => {
    const { card, device } = await stepped();
    const stream = device.createReadStream({ format, timeout: 500, hiwat: 2 });
    await during(card, 1, once(stream, 'readable'));
    await card.step(300);
    await sleep(600);
    expect(stream.framesEmitted).toBe(1);
    expect((await device.getCounts()).framesDropped).toBe(298);
    // Three chunks empty the stream and the ring, and the fourth is a new frame.
    const chunks = stream[Symbol.asyncIterator]();
    for (let chunk = 0; chunk < 3; chunk++) await chunks.next();
    expect(await during(card, 1, chunks.next())).toMatchObject({ done: false });
    await chunks.return();
  });

  test('gets a Y4M recording of the full length', async () => {
    const { card, device } = await stepped();
    const stream = device.createReadStream({ format: 'y4m', hiwat: 2, count: 42 });
    await during(card, 40, once(stream, 'readable'));
    const chunks = await during(card, 2, stream.toArray());
    expect(chunks.map(y4mNumber)).toEqual([0, 1, ...times(38, () => 2), 40, 41]);
  });

  test('holds back a web stream too, and cancelling that stops the capture', async () => {
    const { card, device } = await stepped();
    const stream = device.createReadStream();
    const reader = Readable.toWeb(stream).getReader();
    expect(rawNumber((await during(card, 100, reader.read())).value)).toBe(0);
    expect(stream.framesEmitted).toBeLessThan(5);
    await reader.cancel();
    await expect.poll(() => card.state.capturing).toBe(false);
  });
});

describe('ending', () => {
  test.each(FORMATS)('stop() ends a waiting %s stream normally, and frees the device', async (format) => {
    const { card, device } = await stepped();
    const stream = device.createReadStream({ format });
    const chunks = stream.toArray();
    await card.step(3);
    await expect.poll(() => stream.framesEmitted).toBe(3);
    await stream.stop();
    expect(card.state).toMatchObject({ capturing: false, mappings: 0 });
    expect(await chunks).toHaveLength(3);
  });

  test('a stream that is stopped first, or has a count of 0, never starts the device', async () => {
    const { card, device } = await stepped();
    const stopped = device.createReadStream({ format: 'y4m' });
    await stopped.stop();
    card.trace.length = 0;
    expect([
      await stopped.toArray(),
      await device.createReadStream({ count: 0 }).toArray(),
      card.trace,
    ]).toEqual([[], [], []]);
  });

  test.each([0, 1, 20])(
    'destroying it after %i frames stops the capture before it closes',
    async (frames) => {
      const { card, device } = await stepped();
      const stream = device.createReadStream();
      stream.read();
      if (frames > 0) await card.step(frames);
      await once(stream.destroy(), 'close');
      expect(card.state).toMatchObject({ capturing: false, mappings: 0 });
    },
  );

  test('a signal aborts it, even one that had fired before', async () => {
    const { card, device } = await stepped();
    const controller = new AbortController();
    const read = () => device.createReadStream({ signal: controller.signal }).toArray();
    const running = read();
    await card.step(2);
    controller.abort();
    await expect(running).rejects.toMatchObject({ name: 'AbortError' });
    await expect(read()).rejects.toMatchObject({ name: 'AbortError' });
  });

  test.each([
    ['ERR_DISCONNECTED', ({ card }) => card.unplug()],
    ['ERR_CLOSED', ({ device }) => device.close()],
    ['ERR_TIMEOUT', () => {}],
  ])('%s reaches the consumer', async (code, cause) => {
    const rig = await stepped();
    const outcome = rig.device
      .createReadStream({ format: 'y4m', timeout: code === 'ERR_TIMEOUT' ? 200 : 0 })
      .toArray()
      .catch((error) => error);
    await rig.card.step(2);
    await cause(rig);
    expect(await outcome).toEqual(withCode(code));
  });

  test('bad options throw at once', async () => {
    const { device } = await stepped();
    expect(() => device.createReadStream({ format: 'y4n' })).toThrow(/Did you mean 'y4m'/);
    expect(() => device.createReadStream({ hiwta: 2 })).toThrow(/Did you mean 'hiwat'/);
    expect(() => device.createReadStream({ step: 0 })).toThrow(RangeError);
  });

  test('closing the device during convertAsync leaves its result whole', async () => {
    const { card, device } = await stepped();
    const frame = await during(card, 1, device.captureSingle());
    const expected = convert(frame, 'rgba').data;
    const [results] = await Promise.all([
      Promise.all(times(16, () => convertAsync(frame, 'rgba'))),
      device.close(),
    ]);
    expect(results.every((result) => result.data.equals(expected))).toBe(true);
  });
});

test.each(['bktr', 'meteor'])('every format of a %s card reaches Y4M in the right colours', async (api) => {
  const { card, device } = await stepped({ api });
  const formats = await device.listFormats();
  expect(formats.length).toBeGreaterThan(3);
  for (const { format } of formats) {
    await device.setGeometry({ oformat: format });
    const [chunk] = await during(card, 4, device.createReadStream({ format: 'y4m', count: 1 }).toArray());
    const picture = createFrame({ data: chunk.subarray(-320 * 360), ...size, format: 'yuv420p' });
    expect(barError(convert(picture, 'rgb24')), format).toBeLessThanOrEqual(
      format.startsWith('rgb5') ? 8 : 3,
    );
  }
});
