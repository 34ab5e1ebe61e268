import { open, openTuner } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { nextFrame, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';

const STATIONS = [55_250_000, 175_250_000, 471_250_000];

async function frequenciesFound(tuner) {
  const found = new Set();
  for await (const result of tuner.scan({ settle: 0 })) if (result.found) found.add(result.channel.frequency);
  return [...found].sort((a, b) => a - b);
}

/**
 * What USB grabbers must do besides the contract. The stick has:
 *   plug()    resolves to the node of a stick in its start-up state
 *   cutCable() takes the signal off its composite input
 */
export function stickContract(driver, stick) {
  const onComposite = async (path) => {
    const device = await closing(open(path));
    await device.setInput('composite');
    return device;
  };

  describe(`${driver}, as a stick`, () => {
    test('the input is not switched under a capture on another descriptor', async () => {
      const first = await onComposite(await stick.plug());
      const frames = first.captureFrames({ timeout: 60_000 });
      await frames.next();
      const second = await closing(open(first.info.path));
      await expect(second.setInput('svideo')).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
      expect((await first.getInput()).kind).toBe('composite');
      expect((await nextFrame(frames)).width).toBe(720);
      await frames.return();
      expect((await second.setInput('svideo')).kind).toBe('svideo');
    });

    test.runIf(driver === 'usbtv')('says that it cannot tell a signal, and detects no norm', async () => {
      const device = await onComposite(await stick.plug());
      expect(await device.getStatus()).toEqual({ signal: true, signalUnknown: true, fieldRate: 60 });
      await expect(device.setNorm('auto')).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
    });

    describe.runIf(driver === 'em28xx')('with its tuner', () => {
      test('a missing signal is reported', async () => {
        const device = await onComposite(await stick.plug());
        expect(await device.getStatus()).toEqual({ signal: true, fieldRate: 50 });
        await stick.cutCable();
        expect(await device.getStatus()).toEqual({ signal: false, fieldRate: 50 });
        await expect(device.setNorm('auto')).rejects.toEqual(withCode('ERR_NO_SIGNAL'));
      });

      test("a scan from the composite input finds the tuner's three stations, and goes back there", async () => {
        const device = await onComposite(await stick.plug());
        expect(await device.tuner.getStatus()).toMatchObject({ signal: 0, locked: false });
        expect(await frequenciesFound(device.tuner)).toEqual(STATIONS);
        expect((await device.getInput()).kind).toBe('composite');
      });

      test('a scan is refused while another input is captured, and leaves that running', async () => {
        const device = await onComposite(await stick.plug());
        const frames = device.captureFrames({ timeout: 60_000 });
        await frames.next();
        for (const tuner of [device.tuner, await closing(openTuner(device.info.path))])
          await expect(frequenciesFound(tuner)).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
        expect([(await device.getInput()).kind, (await frames.next()).done]).toEqual(['composite', false]);
      });
    });
  });
}
