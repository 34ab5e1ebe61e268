import { open } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { expectBars, failureOf, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { openOn } from './rig.js';

export function setupContract(rig) {
  describe('setting up', () => {
    test('a setter takes what its getter gave, and cannot overtake a still', async () => {
      const device = await openOn(rig);
      const input = await device.getInput();
      expect(await device.setInput(input)).toEqual(input);
      const geometry = await device.setGeometry({ ...rig.geometry, type: 'discrete' });
      expect(
        await device.setGeometry({
          width: geometry.columns,
          height: geometry.rows,
          format: geometry.oformat,
        }),
      ).toEqual({ ...geometry, adjusted: false });
      const still = device.read();
      await expect(device.setGeometry({ columns: 640, rows: 480 })).rejects.toEqual(
        withCode('ERR_DEVICE_BUSY'),
      );
      expect((await still).width).toBe(geometry.columns);
    });

    test('what a geometry leaves out keeps its value', async () => {
      const device = await openOn(rig);
      const expected = { ...rig.geometry, frames: 4, fields: 'both' };
      expect(await device.setGeometry({ frames: 4 })).toEqual({ ...expected, adjusted: false });
      expect(await device.getGeometry()).toEqual(expected);
    });

    test('an adjusted size is reported and used, and `exact` refuses it', async () => {
      const device = await openOn(rig);
      const before = await device.getGeometry();
      const odd = { columns: 333, rows: 201 };
      await expect(device.setGeometry(odd, { exact: true })).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
      expect(await device.getGeometry()).toEqual(before);
      const granted = await device.setGeometry(odd);
      expect(granted.adjusted).toBe(true);
      expect(await device.read()).toMatchObject({ width: granted.columns, height: granted.rows });
    });

    test('a format that the card lacks is refused with the ones it has', async () => {
      const device = await openOn(rig);
      const error = await failureOf(device.setGeometry({ oformat: 'sn9c10x' }));
      expect(error).toEqual(withCode('ERR_UNSUPPORTED'));
      expect(error.message).toContain(rig.geometry.oformat);
      expect(await device.getGeometry()).toMatchObject(rig.geometry);
    });

    test('the size in use is among those listed, and the rate is the one granted', async () => {
      const device = await openOn(rig);
      const { columns } = rig.geometry;
      const fits = (size) =>
        size.columns === columns || (size.columns.min <= columns && columns <= size.columns.max);
      expect((await device.listSizes()).some(fits)).toBe(true);
      if (rig.noRate) return;
      expect((await device.listRates()).length).toBeGreaterThan(0);
      expect(await device.setFps(15)).toBe(await device.getFps());
    });

    test.runIf(rig.noRate)('a rate is neither made up nor granted', async () => {
      const device = await openOn(rig);
      expect([await device.getFps(), await device.listRates()]).toEqual([undefined, []]);
      await expect(device.setFps(5)).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
      await expect(device.setMode({ fps: 5 }, { exact: true })).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
      expect(await device.setMode({ fps: 5 })).toMatchObject({ width: rig.geometry.columns, fps: undefined });
    });

    test.skipIf(rig.noRate)('the rate survives a change of anything else', async () => {
      const device = await openOn(rig);
      const fps = await device.setFps(10);
      for (const change of [{}, { frames: 3 }, rig.geometry]) {
        await device.setGeometry(change);
        expect(await device.getFps()).toBe(fps);
      }
    });

    test('the id opens the same node', async () => {
      const device = await openOn(rig);
      await device.close();
      expect((await closing(open({ id: device.info.id }, rig.options))).info).toEqual(device.info);
    });

    test('an input is chosen by index, name or kind', async () => {
      const device = await openOn(rig);
      const inputs = await device.listInputs();
      const last = inputs.at(-1);
      expect(await device.setInput(last.name.toUpperCase())).toEqual(last);
      expect(await device.setInput(0)).toEqual(inputs[0]);
      expect((await device.setInput(last.kind)).kind).toBe(last.kind);
      await expect(device.setInput(99)).rejects.toThrow(last.name);
    });

    test('bad arguments are named, and the device works on', async () => {
      const device = await openOn(rig);
      const refusals = [
        [() => device.setGeometry({ columns: Number.NaN }), RangeError, /columns.*NaN/],
        [() => device.setGeometry({ rows: -1 }), RangeError, /rows.*-1/],
        [() => device.setGeometry({ frames: 33 }), RangeError, /frames.*1 to 32/],
        [() => device.setGeometry({ rows: '480' }), TypeError, /rows.*'480'/],
        [() => device.setGeometry({ colums: 640 }), TypeError, /Did you mean 'columns'/],
        [() => device.setGeometry({ oformat: 'yuyv' }), RangeError, /Did you mean 'yuyv422'/],
        [() => device.setGeometry(), TypeError, /geometry/],
        [() => device.setFps(0), RangeError, /fps/],
        [() => device.setNorm('PAL'), RangeError, /Did you mean 'pal'/],
        [() => device.read({ timeout: -1 }), RangeError, /timeout/],
        [() => device.captureContinuous({ signal: true }), TypeError, /AbortSignal/],
        [() => device.captureFrames({ lowat: 4, hiwat: 2 }), RangeError, /lowat.*at most hiwat/],
        [() => device.captureFrames({ hiwat: 6 }).next(), RangeError, /hiwat.*below frames \(6\)/],
        [() => device.captureFrames({ hiwater: 2 }), TypeError, /Did you mean 'hiwat'/],
      ];
      for (const [call, type, message] of refusals) {
        const error = await failureOf(Promise.resolve().then(call));
        expect(error).toBeInstanceOf(type);
        expect(error.message).toMatch(message);
      }
      expect((await device.read()).width).toBe(rig.geometry.columns);
    });
  });

  describe.skipIf(rig.cameraOnly)('an analogue input', () => {
    const openAnalog = async (norm) => {
      const device = await openOn(rig);
      await device.setInput('svideo');
      expect(await device.setNorm(norm)).toBe(norm);
      return device;
    };

    test.each([
      ['pal', 576, 25],
      ['ntsc', 480, 29.97],
      ['secam', 576, 25],
    ])('%s has %i rows at %d frames a second', async (norm, rows, fps) => {
      const device = await openAnalog(norm);
      expect(await device.listNorms()).toContain(norm);
      expect(await device.getNorm()).toBe(norm);
      expect(await device.setFps(100)).toBeCloseTo(fps, 1);
      expect((await device.setGeometry({ columns: 320, rows })).rows).toBe(rows);
    });

    test.runIf(rig.bars)('reports its signal', async () => {
      const device = await openAnalog('pal');
      expect(await device.getStatus()).toMatchObject({ signal: true, fieldRate: 50 });
      expect((await device.getStatus()).signalUnknown).toBe(rig.signalUnknown);
    });

    test.runIf(rig.bothFields)(
      'one field alone is not granted, and frames say that they hold both',
      async () => {
        const device = await openAnalog('pal');
        expect(await device.setGeometry({ fields: 'odd' })).toMatchObject({ fields: 'both', adjusted: true });
        expect((await device.read()).field).toBe(rig.palOrder ?? 'top-first');
      },
    );

    test.skipIf(rig.bothFields)('frames say which fields they hold', async () => {
      const device = await openAnalog('pal');
      const { topField = 'odd' } = rig;
      for (const fields of ['both', 'odd', 'even']) {
        expect(await device.setGeometry({ columns: 360, rows: 288, fields })).toMatchObject({
          rows: 288,
          fields,
        });
        const frame = await device.read();
        expect(frame.field).toBe(fields === 'both' ? 'top-first' : fields === topField ? 'top' : 'bottom');
        if (rig.bars) expectBars(frame);
      }
    });
  });
}
