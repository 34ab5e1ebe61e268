// The limits of the Bt848's scaler and of its frame dropping, on the mock of each system's driver.
import { openVbi } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { expectBars, failureOf, nextFrame } from '../support/frames.js';
import { closing, during, stepped } from '../support/mock.js';

/** The rate at which frames really come, their numbers, and how many count as dropped. */
async function measure(card, device) {
  const frames = await during(card, 130, device.createReadStream({ format: 'frames', count: 5 }).toArray());
  return {
    fps: 4e6 / (frames[4].timestamp - frames[0].timestamp),
    steps: frames.map(({ sequence }) => sequence - frames[0].sequence),
    dropped: (await device.getCounts()).framesDropped,
  };
}

const steadyAt = (fps) => ({ fps: expect.closeTo(fps, 1), steps: [0, 1, 2, 3, 4], dropped: 0 });

describe.each(['freebsd', 'netbsd', 'openbsd'])('bktr on %s', (system) => {
  const options = { api: 'bktr', system };

  test.each([
    ['ntsc', {}, 'both', 44, 30],
    ['pal', {}, 'both', 56, 34],
    ['pal', {}, 'odd', 56, 18],
    ['pal', { width: 384, height: 288 }, 'both', 28, 18],
  ])(
    'with %s, the crop %j and %s fields, scales to no less than %ix%i',
    async (norm, crop, fields, ...least) => {
      const { card, device } = await stepped(options);
      await device.setNorm(norm);
      await device.setCrop(crop);
      const { columns, rows } = await device.setGeometry({ columns: 16, rows: 16, oformat: 'bgr0', fields });
      expectBars(await during(card, 1, device.read()), rows >> 1);
      const [listed] = await device.listSizes();
      expect([columns, rows, listed.columns.min, listed.rows.min]).toEqual([...least, ...least]);
    },
  );

  test('keeps rows of bgr24 to whole words', async () => {
    const { card, device } = await stepped(options, { columns: 322, rows: 240, oformat: 'bgr24' });
    const { data, width } = await during(card, 1, device.read());
    const end = 3 * width * 121;
    expect([width, ...data.subarray(end - 3, end)]).toEqual([320, 0, 0, 0]);
  });

  test.each([
    ['ntsc', 10],
    ['ntsc', 20],
    ['ntsc', 7],
    ['pal', 10],
    ['pal', 1],
  ])('gives one field of %s at the %i fps that were set', async (norm, fps) => {
    const { card, device } = await stepped(options);
    await device.setNorm(norm);
    expect(await device.setFps(fps)).toBe(fps);
    await device.setGeometry({ columns: 64, rows: 48, fields: 'odd' });
    expect(await measure(card, device)).toEqual(steadyAt(fps));
    await device.setGeometry({ fields: 'both' });
    expect(await measure(card, device)).toEqual(steadyAt(fps));
  });

  test('VBI that is opened after an NTSC capture has started is told to start that again, which works', async () => {
    const { card, device } = await stepped(options, { columns: 64, rows: 48, oformat: 'bgr0' });
    const early = device.captureFrames();
    await during(card, 1, early.next());
    const vbi = await closing(openVbi(card.node('vbi0')));
    const error = await during(card, 3, failureOf(vbi.captureFrames({ timeout: 100 }).next()));
    expect(error.message).toMatch(/start it again/);
    await early.return();
    await during(card, 1, device.captureFrames().next());
    const lines = nextFrame(vbi.captureFrames());
    expect((await during(card, 3, lines)).height).toBe(24);
  });
});

test('where NetBSD gives 625-line RGB at half the rate, the frames say so, and none counts as lost', async () => {
  const { card, device } = await stepped({ api: 'bktr', system: 'netbsd' }, null);
  await device.setNorm('pal');
  await device.setGeometry({ columns: 64, rows: 48, oformat: 'bgr0' });
  expect(await measure(card, device)).toEqual(steadyAt(12.5));
});
