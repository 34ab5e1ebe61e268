import { createMockCard, readFrameNumber } from 'meteorcap/mock';
import { expect, test } from 'vitest';
import { runModule } from '../support/child.js';
import { barsOf } from '../support/frames.js';
import { during, stepped } from '../support/mock.js';

test('the frame number can be read back in every format, and the lower bars move', async () => {
  const { card, device } = await stepped({ firstSequence: 0xa5c3e1 });
  for (const { format } of await device.listFormats()) {
    await device.setGeometry({ oformat: format });
    expect(readFrameNumber(await during(card, 1, device.read())), format).toBe(0xa5c3e1);
  }
  await device.setGeometry({ oformat: 'rgb24' });
  const [first, later] = [
    await during(card, 1, device.read()),
    await during(card, 11, device.read({ skip: 10 })),
  ];
  expect(barsOf(later, 175)).not.toEqual(barsOf(first, 175));
});

test("a card shows the user's own frames", async () => {
  const pictures = ({ number, width, height }) => Buffer.alloc(width * height, number + 7);
  const { card, device } = await stepped({ pictures, formats: ['gray'], sizes: [{ columns: 4, rows: 2 }] });
  expect([...(await during(card, 2, device.read({ skip: 1 }))).data]).toEqual(new Array(8).fill(8));
});

test('the trace holds the numbers and bytes that a kernel would get', async () => {
  const { card } = await stepped();
  expect(card.trace[0]).toEqual({ node: 'video', request: 0x80685600, argument: Buffer.alloc(104) });
  const { argument } = card.trace.findLast(({ request }) => request === 0xc0d05605);
  expect([argument.readUInt32LE(8), argument.readUInt32LE(12), argument.toString('latin1', 16, 20)]).toEqual([
    320,
    240,
    'YUYV',
  ]);
});

test.each([
  [{ api: 'dshow' }, /api/],
  [{ clok: 'manual' }, /Did you mean 'clock'/],
  [{ formats: ['mjpeg'] }, /give pictures/],
  [{ pictures: ['text'] }, /pictures\[0\]/],
  [{ sizes: [] }, /sizes/],
])('the options %j are refused', (options, message) => {
  expect(() => createMockCard(options)).toThrow(message);
});

test('capturing from a mock needs no addon, and an open device lets the process end', async () => {
  const source = `
    import { open } from 'meteorcap';
    process.dlopen = () => { throw new Error('the addon was loaded'); };
    const device = await open('mock:v4l2');
    const { value } = await device.captureFrames({ timeout: 0 }).next();
    console.log(value.data.length);`;
  expect(await runModule(source)).toBe(640 * 480 * 2);
});

test('a misspelt call or errno is refused, and a faulty pictures function gives a warning and empty frames', async () => {
  const { card, device } = await stepped({ pictures: async () => Buffer.alloc(1) });
  expect(() => card.fail('VIDIOC_SFMT', 'EBUSY')).toThrow(/VIDIOC_S_FMT/);
  expect(() => card.fail('open', 'EFOO')).toThrow(RangeError);
  const warned = new Promise((resolve) => process.once('warning', resolve));
  await device.captureContinuous();
  await card.step(2);
  expect((await warned).message).toMatch(/the result of pictures to be a Buffer/);
  expect((await device.getCounts()).framesDamaged).toBe(2);
});
