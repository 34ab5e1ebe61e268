import { describe, expect, test } from 'vitest';
import { expectBars, withCode } from '../support/frames.js';
import { openOn } from './rig.js';

const all = async (frames) => {
  const list = [];
  for await (const frame of frames) list.push(frame);
  return list;
};

export function everydayContract(rig) {
  describe('the everyday tier', () => {
    test('loops, a stream and a still share one capture, and their frames outlive the device', async () => {
      const device = await openOn(rig);
      const keeper = device.frames({ queue: 1 });
      await keeper.next();
      const [plain, small, chunks, still] = await Promise.all([
        all(device.frames({ count: 3 })),
        all(device.frames({ count: 2, format: 'rgb24', width: 160 })),
        device.createReadStream({ count: 2 }).toArray(),
        device.read(),
      ]);
      await expect(device.setFps(10)).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
      await keeper.return();
      // The last one out has stopped it, and the next starts afresh.
      await (rig.noRate ? device.setGeometry({}) : device.setFps(60));
      const again = await all(device.frames({ count: 1 }));
      await device.close();
      expect([plain.length, small[1].width, chunks.length, again.length]).toEqual([3, 160, 2, 1]);
      if (rig.bars) for (const frame of [...plain, ...small, still, ...again]) expectBars(frame);
    });

    test('a mode of the list can be set, and settings put it back', async () => {
      const device = await openOn(rig);
      const saved = JSON.parse(JSON.stringify(await device.getSettings()));
      const { format } = saved.mode;
      const mode = (await device.listModes()).findLast(
        (each) => each.format === format && each.width <= Math.max(720, saved.mode.width),
      );
      expect(await device.setMode(mode, { exact: true })).toMatchObject({
        ...mode,
        // NetBSD knows a mode's rate only once it is set.
        fps: mode.fps ? expect.closeTo(mode.fps, 0) : rig.noRate ? undefined : expect.any(Number),
      });
      expect(await device.applySettings(saved)).toEqual(saved);
    });
  });
}
