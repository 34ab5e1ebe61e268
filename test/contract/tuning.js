import { channelFrequency, openTuner } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { barsOf, failureOf, nextFrame, until, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { openOn } from './rig.js';

const SMALL_SET = {
  name: 'few',
  channels: [2, 7, 15].map((number) => ({
    name: `${number}`,
    frequency: channelFrequency('nabcst', number),
  })),
};

/** The card has stations on channels 2 and 7 of nabcst, and none on 15. */
export function tunerContract(rig) {
  async function openTv() {
    const device = await openOn(rig);
    await device.setInput('tuner');
    await device.setNorm('ntsc');
    await device.setGeometry({ columns: 160, rows: 120 });
    await device.tuner.setChannelSet('NABCST');
    await device.tuner.setChannel(7);
    return device;
  }

  describe('the tuner', () => {
    test('tunes by number, by name and by frequency, and never reports a channel that it has left', async () => {
      const { tuner } = await openTv();
      expect(await tuner.setChannelSet('weurope')).toBe('weurope');
      expect(await tuner.setChannel(21)).toMatchObject({ number: 21, frequency: 471_250_000 });
      expect(await tuner.getFrequency()).toBe(471_250_000);
      expect((await tuner.setChannel('s21')).name).toBe('S21');
      expect((await tuner.getChannel()).name).toBe('S21');
      expect(await tuner.setFrequency(200_010_000)).toBe(200_000_000);
      expect(await tuner.getChannel()).toBeUndefined();
      await tuner.setFrequency(175_250_000);
      expect((await tuner.getChannel()).name).toBe('E5');
      await tuner.setChannelSet('cablehrc');
      expect([await tuner.getChannelSet(), await tuner.getChannel()]).toEqual(['cablehrc', undefined]);
    });

    test('refuses a bad channel or frequency with the valid range, and stays where it is', async () => {
      const { tuner } = await openTv();
      await expect(tuner.setChannel(99)).rejects.toThrow(/nabcst \(2-83\)/);
      await expect(tuner.setFrequency(2e9)).rejects.toThrow(/44000000 to 958000000/);
      await expect(tuner.setFrequency(471.25)).rejects.toThrow(/takes hertz.*471250000/);
      await expect(tuner.setFrequency(Number.NaN)).rejects.toThrow(RangeError);
      await expect(tuner.setChannelSet('europe')).rejects.toThrow(/Did you mean 'weurope'/);
      expect([await tuner.getFrequency(), (await tuner.getChannel()).number]).toEqual([175_250_000, 7]);
    });

    test('tells a station from none, also during a capture', async () => {
      const device = await openTv();
      const frames = device.captureFrames();
      await frames.next();
      expect(await device.tuner.getStatus()).toMatchObject({ signal: 1, locked: true });
      await device.tuner.setChannel(15);
      expect(await device.tuner.getStatus()).toMatchObject({ signal: 0, locked: false });
      expect((await device.getStatus()).signal).toBe(false);
      expect((await nextFrame(frames)).width).toBe(160);
    });

    test('AFC pulls onto a station, and keeps the frequency where there is none', async () => {
      const { tuner } = await openTv();
      expect([await tuner.getAfc(), await tuner.setAfc(true)]).toEqual([false, true]);
      await tuner.setChannelSet({ name: 'off', channels: [{ name: 'near', frequency: 175_750_000 }] });
      await tuner.setChannel({ name: 'near', frequency: 175_750_000 });
      expect((await tuner.getChannel()).name).toBe('near');
      expect(Math.abs((await tuner.getFrequency()) - 175_250_000)).toBeLessThanOrEqual(rig.afcDeadZone ?? 0);
      expect(await tuner.setFrequency(178_000_000)).toBe(178_000_000);
    });

    test('a scan finds the stations, muted, and puts the tuning and the sound back', async () => {
      const { tuner, audio } = await openTv();
      await audio.setMuted(false);
      const results = [];
      for await (const result of tuner.scan({ settle: 0 })) {
        results.push(result);
        if (results.length === 1) expect(await audio.getMuted()).toBe(true);
      }
      const found = results.filter(({ found }) => found).map(({ channel }) => channel.number);
      expect([results.length, results.at(-1).progress]).toEqual([82, 1]);
      expect([2, 7, rig.emptyChannel].map((number) => found.includes(number))).toEqual([true, true, false]);
      expect([(await tuner.getChannel()).number, await audio.getMuted()]).toEqual([7, false]);
    });

    test.each(['left', 'aborted while it waits', 'aborted while it is not read'])(
      'a scan that is %s puts them back too',
      async (how) => {
        const { tuner, audio } = await openTv();
        await audio.setMuted(false);
        await tuner.setChannelSet(SMALL_SET);
        const controller = new AbortController();
        const scan = tuner.scan({ signal: controller.signal });
        expect((await scan.next()).value.channel.name).toBe('2');
        await expect(tuner.setChannel('15')).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
        const pending = how === 'aborted while it waits' && failureOf(scan.next());
        if (how === 'left') await scan.return();
        else controller.abort();
        if (pending) expect((await pending).name).toBe('AbortError');
        expect([await tuner.getFrequency(), await audio.getMuted()]).toEqual([175_250_000, false]);
        expect((await tuner.setChannel('15')).name).toBe('15');
      },
    );

    test('openTuner on the video node leaves its capture running', async () => {
      const device = await openTv();
      const frames = device.captureFrames();
      await frames.next();
      const tuner = await closing(openTuner(device.info.path));
      await tuner.setFrequency(55_250_000);
      expect((await tuner.getStatus()).locked).toBe(true);
      await tuner.close();
      expect((await device.tuner.getChannel()).number).toBe(2);
      expect((await frames.next()).done).toBe(false);
    });

    test('sound is switched by kind or name, and muted apart from its source', async () => {
      const { audio } = await openTv();
      const external = await audio.setSource('external');
      expect([await audio.setMuted(true), await audio.getSource()]).toEqual([true, external]);
      expect((await audio.setSource('tuner')).kind).toBe('tuner');
      expect([await audio.setSource(external.name), await audio.getMuted()]).toEqual([external, true]);
      await expect(audio.setSource('microphone')).rejects.toThrow(external.name);
      await expect(audio.setMuted('yes')).rejects.toThrow(TypeError);
    });
  });

  describe('the radio', () => {
    async function openRadio() {
      const radio = await closing(openTuner(await rig.radioPath()));
      expect((await radio.setBand('fm')).name).toBe('fm');
      expect(await radio.setFrequency(95_000_000)).toBe(95_000_000);
      return radio;
    }

    test('tunes in hertz, in mono or stereo', async () => {
      const radio = await openRadio();
      expect(await radio.getStatus()).toMatchObject({ locked: true, stereo: true });
      expect([await radio.audio.setMode('mono'), await radio.audio.getMode()]).toEqual(['mono', 'mono']);
      await expect(radio.audio.setMode('lang2')).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
      await expect(radio.setFrequency(5)).rejects.toThrow(/108000000 \(fm\)/);
      expect([await radio.getFrequency(), await radio.getChannel()]).toEqual([95_000_000, undefined]);
    });

    test('seeks up and down, and round the end of the band', async () => {
      const radio = await openRadio();
      const above = await radio.seek({ settle: 0 });
      expect([above > 95e6, await radio.getFrequency(), (await radio.getStatus()).locked]).toEqual([
        true,
        above,
        true,
      ]);
      expect(await radio.seek({ direction: 'down', settle: 0 })).toBe(95e6);
      await radio.setFrequency(108e6);
      expect([await radio.seek({ wrap: false, settle: 0 }), await radio.getFrequency()]).toEqual([
        undefined,
        108e6,
      ]);
      expect(await radio.seek({ settle: 0 })).toBeLessThan(95e6);
    });
  });
}

export function controlsContract(rig) {
  describe('the controls', () => {
    test('are listed with their limits, set one by one or together, and reset', async () => {
      const { controls } = await openOn(rig);
      const brightness = (await controls.list()).find(({ name }) => name === 'brightness');
      expect(brightness).toMatchObject({ type: 'integer', step: 1, flags: [] });
      const { min, max } = brightness;
      expect([await controls.set('brightness', max), await controls.get('brightness')]).toEqual([max, max]);
      expect(await controls.set({ brightness: min, contrast: 77 })).toEqual({
        brightness: min,
        contrast: 77,
      });
      await controls.reset('brightness');
      expect([await controls.get('brightness'), await controls.get('contrast')]).toEqual([
        brightness.default,
        77,
      ]);
      await controls.reset();
      expect(await controls.get('contrast')).not.toBe(77);
    });

    test('a value out of range changes nothing, and an unknown name suggests the nearest', async () => {
      const { controls } = await openOn(rig);
      const before = await controls.get('contrast');
      await expect(controls.set({ contrast: 1, brightness: 100_000 })).rejects.toThrow(
        /brightness.*from -?\d+ to \d+/,
      );
      await expect(controls.set('brightness')).rejects.toThrow(TypeError);
      await expect(controls.get('brigthness')).rejects.toThrow(/Did you mean 'brightness'/);
      expect(await controls.get('contrast')).toBe(before);
    });

    test.runIf(rig.bars && !rig.fixedPicture)('change the picture', async () => {
      // A card with one format has YUYV, in which grey's two chroma levels are equal.
      const device = await openOn(rig, rig.formats === 1 ? {} : { oformat: 'bgr0' });
      await device.controls.set('saturation', 0);
      const [red, blue] = barsOf(await device.read())[1].toSpliced(rig.formats === 1 ? 0 : 1, 1);
      expect(Math.abs(red - blue)).toBeLessThan(4);
    });

    test('a watch hears of changes until it is stopped', async () => {
      const { controls } = await openOn(rig);
      const changes = [];
      const watch = await controls.watch((change) => changes.push(change));
      await controls.set('contrast', 70);
      await until(() => changes.length > 0);
      await watch.stop();
      await controls.set('contrast', 71);
      await controls.get('contrast');
      expect(changes).toEqual([{ name: 'contrast', value: 70 }]);
    });
  });
}
