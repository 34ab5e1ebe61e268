import { describe, expect, test } from 'vitest';
import { CHANNEL_SET_NAMES } from '../../lib/channels/channel-sets.js';
import {
  channelFrequency,
  findChannel,
  listChannelSets,
  listChannels,
  resolveChannelSet,
} from '../../lib/channels/channels.js';

describe('built-in sets', () => {
  test.each([
    ['nabcst', 1, 7, 175.25],
    ['cableirc', 2, 125, 799.25],
    ['cablehrc', 3, 95, 90],
    ['weurope', 4, 17, 183.75],
    ['jpnbcst', 5, 8, 193.25],
    ['jpncable', 6, 24, 231.25],
    ['xussr', 7, 107, 463.25],
    ['australia', 8, 0, 46.25],
    ['france', 9, 3, 60.5],
  ])('%s is set %i, and has channel %i at %d MHz', (name, id, channel, megahertz) => {
    expect(resolveChannelSet(id)).toBe(resolveChannelSet(name.toUpperCase()));
    expect(channelFrequency(name, channel)).toBe(megahertz * 1e6);
  });

  test.each([
    ['weurope', 'E5', 5],
    ['weurope', 's21', 100],
    ['weurope', 'S01', 74],
    ['weurope', 'S1', 80],
    ['weurope', '21', 21],
    ['weurope', '05', 5],
    ['xussr', 'sr1', 70],
    ['xussr', 'SR11', 78],
    ['france', 'k10', 10],
    ['australia', '5a', undefined],
  ])('in %s, %j has the number %s', (set, name, number) => {
    expect(findChannel(resolveChannelSet(set), name).number).toBe(number);
  });

  test.each(CHANNEL_SET_NAMES)('every channel of %s is found by its name and by its number', (name) => {
    const set = resolveChannelSet(name);
    for (const channel of set.channels) {
      expect(findChannel(set, channel.name)).toBe(channel);
      expect(findChannel(set, channel.number ?? channel.name)).toBe(channel);
    }
  });

  test('their names are listed, in a copy', () => {
    listChannelSets().pop();
    expect(listChannelSets()).toHaveLength(9);
    expect(listChannelSets()[3]).toBe('weurope');
  });

  test('a caller cannot alter a set', () => {
    expect(() => listChannels('nabcst').pop()).toThrow(TypeError);
    expect(() => Object.assign(listChannels('nabcst')[0], { frequency: 1 })).toThrow(TypeError);
  });

  test('a channel outside the set is refused with the valid ranges', () => {
    expect(() => channelFrequency('nabcst', 84)).toThrow(
      new RangeError('Expected the channel to be in nabcst (2-83), but received 84.'),
    );
    expect(() => channelFrequency('weurope', 70)).toThrow(
      '(2-69, 74-76, 80-120; or E2-E12, A-H, S01-S03, S1-S41, H1-H2)',
    );
  });

  test.each([2.5, -2, Number.NaN, '', '0x10', '1e1', 'E5'])('%j is not a channel of nabcst', (channel) => {
    expect(() => channelFrequency('nabcst', channel)).toThrow(RangeError);
  });

  test('an unknown set is refused, with the nearest name', () => {
    expect(() => resolveChannelSet('europe')).toThrow("Did you mean 'weurope'?");
    expect(() => resolveChannelSet(10)).toThrow('an integer from 1 to 9');
  });

  test.each([undefined, null, true, []])('%j is neither a set nor a channel', (value) => {
    expect(() => resolveChannelSet(value)).toThrow(TypeError);
    expect(() => channelFrequency('nabcst', value)).toThrow(TypeError);
  });
});

describe("a user's own set", () => {
  const door = { name: 'Door', frequency: 591_250_000 };

  test('it is copied, so later edits do not reach it', () => {
    const own = { name: 'house', channels: [{ ...door, number: 1 }] };
    const set = resolveChannelSet(own);
    own.channels[0].frequency = 0;
    expect(findChannel(set, 'door')).toEqual({ ...door, number: 1 });
    expect(resolveChannelSet(set)).toBe(set);
  });

  test('a number prefers numbers and a string prefers names', () => {
    const channels = [
      { name: '2', number: 1, frequency: 50e6 },
      { name: '1', number: 2, frequency: 60e6 },
    ];
    expect([1, '1'].map((each) => channelFrequency({ name: 'odd', channels }, each))).toEqual([50e6, 60e6]);
  });

  test.each([
    [[], 'at least one channel'],
    [[undefined], 'channels[0] to be an object'],
    [[{ ...door, frequency: 591.25 }], 'in hertz'],
    [[{ name: 'Door' }], 'channels[0].frequency'],
    [[{ ...door, number: 1.5 }], 'channels[0].number'],
    [[{ ...door, numbr: 1 }], "Did you mean 'number'?"],
    [[door, { ...door, name: 'DOOR' }], 'channels[1].name to be unique'],
    [['a', 'b'].map((name) => ({ ...door, name, number: 0 })), 'channels[1].number to be unique'],
  ])('the channels %j are refused', (channels, message) => {
    expect(() => resolveChannelSet({ name: 'house', channels })).toThrow(message);
  });
});
