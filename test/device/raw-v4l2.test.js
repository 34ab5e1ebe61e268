import fc from 'fast-check';
import { CaptureError, open } from 'meteorcap';
import { openRawV4l2, V4L2 } from 'meteorcap/raw';
import { expect, test } from 'vitest';
import { withCode } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const BRIGHTNESS = 0x980900;

test('requests go by their C names, on a node or on a Device that is capturing', async () => {
  const alone = await closing(openRawV4l2('mock:radio'));
  expect((await alone.ioctl('VIDIOC_G_TUNER', { index: 0 })).rangehigh).toBeGreaterThan(0);
  const { card, device } = await stepped();
  await during(card, 1, device.frames().next());
  const raw = await openRawV4l2(device);
  expect((await raw.ioctl('VIDIOC_G_FMT', { type: V4L2.BUF_TYPE_VIDEO_CAPTURE })).fmt.pix.width).toBe(320);
  await raw.ioctl('VIDIOC_S_EXT_CTRLS', { controls: [{ id: BRIGHTNESS, value: 9 }] });
  await raw.close();
  expect([await device.controls.get('brightness'), card.state.openFiles]).toEqual([9, 1]);
  await device.close();
  await expect(raw.ioctl('VIDIOC_QUERYCAP')).rejects.toEqual(withCode('ERR_CLOSED'));
});

test("a register is sent as C lays it out, and a driver's refusal has its errno", async () => {
  const card = mockCard();
  const raw = await closing(openRawV4l2(card.path));
  await expect(raw.writeRegister(0x18, 0x80, 1)).rejects.toMatchObject({
    errno: 'ENOTTY',
    syscall: 'VIDIOC_DBG_S_REGISTER',
  });
  const { request, argument } = card.trace.at(-1);
  expect([request, argument[0], argument[40], argument[48]]).toEqual([0x4038564f, 4, 0x18, 0x80]);
});

test('what could pass an address is refused, and so is a card that is not V4L2', async () => {
  const raw = await closing(openRawV4l2('mock:v4l2'));
  await expect(raw.ioctl('VIDIOC_QBUF', { memory: 2, m: { offset: 4096 } })).rejects.toThrow(
    /passes no memory/,
  );
  await expect(raw.ioctl('VIDIOC_S_FMT', { type: 3 })).rejects.toThrow(/no overlay/);
  await expect(
    raw.ioctl('VIDIOC_G_EXT_CTRLS', { controls: [{ id: 1, size: 8, value64: 4096n }] }),
  ).rejects.toThrow(TypeError);
  await expect(openRawV4l2(await closing(open('mock:bktr')))).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
});

test('any argument gives a result or a clear error', async () => {
  const raw = await closing(openRawV4l2('mock:v4l2'));
  const junk = fc.anything({
    withTypedArray: true,
    withBigInt: true,
    key: fc.constantFrom('type', 'index', 'id', 'controls', 'payload', 'value64', 'fmt', 'pix'),
  });
  const first = fc.oneof(
    fc.constantFrom('VIDIOC_TRY_FMT', 'VIDIOC_S_INPUT', 'VIDIOC_G_EXT_CTRLS', 'VIDIOC_QUERYMENU', 3),
    junk,
  );
  const methods = fc.constantFrom(
    'ioctl',
    'ioctl',
    'readRegister',
    'writeRegister',
    'readExtension',
    'writeExtension',
  );
  const property = fc.asyncProperty(methods, first, junk, junk, async (method, ...args) => {
    const error = await raw[method](...args).then(
      () => {},
      (each) => each,
    );
    expect(
      !error || error instanceof CaptureError || /^ERR_(MISUSE|OUT_OF_RANGE)$/.test(error.code),
      error?.stack,
    ).toBe(true);
  });
  await fc.assert(property, { seed: 18, numRuns: 2000 });
});
