import { open, openTuner } from 'meteorcap';
import { openRaw } from 'meteorcap/raw';
import { describe, expect, test } from 'vitest';
import { barsOf, expectBars, withCode } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

describe.each(['freebsd', 'netbsd', 'openbsd'])('bktr on %s', (system) => {
  const options = { api: 'bktr', system };

  test('stays silent until sound is asked for, and plays for as long as it is open', async () => {
    const { card, device } = await stepped(options);
    await device.controls.set('brightness', 140);
    expect(card.state).toMatchObject({ openFiles: 1, sound: { muted: true } });
    await device.tuner.setChannel(21);
    expect(card.state.sound.muted).toBe(true);
    await device.audio.setMuted(false);
    expect(card.state).toMatchObject({ openFiles: 2, sound: { muted: false } });
    await device.close();
    expect([card.state.sound.muted, device.audio.mutesOnClose]).toEqual(
      new Array(2).fill(system !== 'openbsd'),
    );
  });

  test('does not silence what another program is playing', async () => {
    const card = mockCard(options);
    const player = await closing(openTuner(card.node('tuner0')));
    await player.setChannel(21);
    await player.audio.setMuted(false);
    const device = await open(card.path);
    expect(await device.tuner.getFrequency()).toBe(471_250_000);
    await device.close();
    expect(card.state.sound.muted).toBe(false);
  });

  test('a card with no tuner is an error, also where the driver reports success', async () => {
    const { device } = await stepped({ ...options, tuner: false });
    await expect(device.tuner.setChannel(21)).rejects.toMatchObject({
      code: 'ERR_UNSUPPORTED',
      message: expect.stringMatching(/no tuner/),
    });
    expect(await device.tuner.getChannel()).toBeUndefined();
  });

  test('the driver itself answers a bad channel as its source does', async () => {
    const node = await closing(openRaw(mockCard(options).node('tuner0')));
    expect(
      await node.ioctl('TVTUNER_SETCHNL', 500).then(
        () => 'success',
        ({ errno }) => errno,
      ),
    ).toBe(system === 'freebsd' ? 'EINVAL' : 'success');
  });

  test.each([
    ['ntsc', 'nabcst', 7],
    ['pal', 'weurope', 'E5'],
  ])('a %s tuner gets its intermediate frequency, whichever is set first', async (norm, set, channel) => {
    const { card, device } = await stepped({ ...options, tuner: norm });
    await device.setNorm(norm === 'pal' ? 'ntsc' : 'pal');
    await device.tuner.setChannelSet(set);
    await device.tuner.setChannel(channel);
    await device.setNorm(norm);
    expect(card.state.frequency).toBe(175_250_000);
  });

  test.each([
    ['ntsc', 'ntsc', 'nabcst', 7, 175_250_000],
    ['pal-m', 'ntsc', 'nabcst', 7, 175_250_000],
    ['ntsc-j', 'ntsc', 'jpnbcst', 4, 171_250_000],
    ['secam', 'pal', 'weurope', 7, 189_250_000],
  ])(
    'until a set is chosen, %s brings its own to a %s tuner',
    async (norm, tuner, set, channel, frequency) => {
      const { card, device } = await stepped({ ...options, tuner });
      await device.tuner.setFrequency(471_250_000);
      await device.setNorm('ntsc');
      await device.setNorm(norm);
      expect([card.state.frequency, await device.tuner.getFrequency()]).toEqual([471_250_000, 471_250_000]);
      expect(await device.tuner.getChannelSet()).toBe(set);
      await device.tuner.setChannel(channel);
      expect([card.state.frequency, (await device.tuner.getChannel()).number]).toEqual([frequency, channel]);
    },
  );

  test('a norm alone leaves the tuner node shut, and a set that was chosen stays', async () => {
    const { card, device } = await stepped({ ...options, tuner: 'ntsc' });
    await device.setNorm('ntsc');
    expect(card.state.openFiles).toBe(1);
    await device.tuner.setFrequency(175_250_000);
    expect(card.state.frequency).toBe(175_250_000);
    await device.tuner.setChannelSet('cablehrc');
    await device.setNorm('pal');
    expect(await device.tuner.getChannelSet()).toBe('cablehrc');
  });

  test('asking for the channel set leaves the card as it was', async () => {
    const { card, device } = await stepped({ ...options, tuner: 'pal' });
    await device.setNorm('ntsc');
    expect(await device.tuner.getChannelSet()).toBe('nabcst');
    expect(await (await closing(openTuner(card.path))).getChannelSet()).toBe('weurope');
  });

  test('the first tuning keeps a source of sound that was chosen', async () => {
    const { card, device } = await stepped(options);
    await device.audio.setSource('internal');
    await device.tuner.setFrequency(175_250_000);
    expect(card.state.sound.source).toBe('internal');
  });

  test('the sound comes back from the radio that an earlier program left on', async () => {
    const card = mockCard(options);
    const radio = await openTuner(card.path);
    await radio.setBand('fm');
    await radio.close();
    expect(card.state.sound.source).toBe('internal');
    await (await closing(openTuner(card.path))).setChannel(21);
    expect(card.state.sound.source).toBe('tuner');
  });

  test("channels that the driver's table lacks or has wrong are tuned rightly", async () => {
    const { card, device } = await stepped(options);
    for (const [set, channel, frequency] of [
      ['jpncable', 24, 231_250_000],
      ['australia', '5A', 138_250_000],
    ]) {
      await device.tuner.setChannelSet(set);
      await device.tuner.setChannel(channel);
      expect(card.state.frequency).toBe(frequency);
    }
  });

  test('the radio takes the internal source, and is not mistaken for a channel with the same number', async () => {
    const { card, device } = await stepped(options);
    await device.tuner.setBand('fm');
    await device.tuner.setFrequency(95_000_000);
    const other = await closing(openTuner(card.path));
    expect([await other.getFrequency(), card.state.sound.source]).toEqual([95_000_000, 'internal']);
    await device.tuner.setFrequency(9500 * 62_500);
    expect([(await device.tuner.getBand()).name, card.state.sound.source]).toEqual(['tv', 'tuner']);
  });
});

test('off its station the card shows snow, and its own colour bars on demand', async () => {
  const { card, device } = await stepped({ api: 'bktr' });
  await device.setInput('tuner');
  await device.tuner.setChannel(22);
  expect(barsOf(await during(card, 1, device.read())).every(([, u, v]) => u === 128 && v === 128)).toBe(true);
  expect(await device.controls.set('color_bars', true)).toBe(true);
  expectBars(await during(card, 1, device.read()));
});

test("saturation keeps the ratio of U to V, and the tuner node shows the video node's values", async () => {
  const { card, device } = await stepped({ api: 'bktr' });
  const values = { brightness: 20, contrast: 99, hue: -128, saturation: 127 };
  await device.controls.set(values);
  const { controls } = await closing(openTuner(card.path));
  for (const [name, value] of Object.entries(values)) expect(await controls.get(name)).toBe(value);
  const node = await closing(openRaw(card.node('tuner0')));
  expect([await node.ioctl('BT848_GUSAT'), await node.ioctl('BT848_GVSAT')]).toEqual([254, 180]);
  await expect(device.audio.getVolume()).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
});

test('meteor has chroma gain, and neither tuner nor sound', async () => {
  const { card, device } = await stepped({ api: 'meteor' });
  expect([device.tuner, device.audio, await device.controls.set('chroma_gain', 0)]).toEqual([
    undefined,
    undefined,
    0,
  ]);
  expect(barsOf(await during(card, 1, device.read()))[1].slice(1)).toEqual([128, 128]);
  await expect(openTuner(card.path)).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
});

test("on FreeBSD, a second handle reads and tunes PAL-M by the video node's norm", async () => {
  const { card, device } = await stepped({ api: 'bktr', system: 'freebsd', tuner: 'ntsc' });
  await device.setNorm('pal-m');
  await device.tuner.setFrequency(175_250_000);
  const other = await closing(openTuner(card.node('tuner0')));
  expect(await other.getFrequency()).toBe(175_250_000);
  await other.setFrequency(181_250_000);
  expect([card.state.frequency, await device.tuner.getFrequency()]).toEqual([181_250_000, 181_250_000]);
});
