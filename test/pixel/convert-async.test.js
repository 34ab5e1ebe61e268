import { convert, convertAsync } from 'meteorcap';
import { expect, test } from 'vitest';
import { bars, detach, noise, paint, SOURCES, TARGETS } from './pictures.js';

test('it gives the bytes and the stamp that convert gives', async () => {
  const crop = { left: 1, top: 1, width: 67, height: 4 };
  const jobs = SOURCES.map(async (format, index) => {
    const frame = paint(format, 70, 5, noise, { padding: 2, sequence: index, field: 'top-first' });
    const target = TARGETS[index % TARGETS.length];
    const [later, now] = [await convertAsync(frame, target, { crop }), convert(frame, target, { crop })];
    expect({ ...later, data: later.data }).toEqual({ ...now, data: now.data });
    expect(detach(later.data).byteLength).toBe(now.data.length);
  });
  await Promise.all(jobs);
});

test('the frame may be overwritten, transferred and released at once', async () => {
  const frame = bars('yuyv422');
  const pending = convertAsync(frame, 'rgba');
  detach(frame.data.fill(0));
  frame.release();
  expect((await pending).data).toEqual(convert(bars('yuyv422'), 'rgba').data);
});

test('it fills into', async () => {
  const into = Buffer.alloc(128 * 16 + 1, 9);
  const result = await convertAsync(bars('nv12'), 'gray', { into });
  expect(result.data.buffer).toBe(into.buffer);
  expect(into).toEqual(Buffer.concat([convert(bars('nv12'), 'gray').data, Buffer.of(9)]));
});

test('transferring into meanwhile is an error, and its new owner sees no write', async () => {
  const into = Buffer.alloc(128 * 16 * 4);
  const pending = convertAsync(bars('nv12'), 'rgba', { into });
  const moved = new Uint8Array(detach(into));
  await expect(pending).rejects.toThrow(/into.*detached/);
  expect(moved.every((byte) => byte === 0)).toBe(true);
});
