import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { formatChannels, openTv, parseChannels, readChannels } from 'meteorcap/tv';
import { expect, test } from 'vitest';
import { aimDish } from '../../lib/drivers/dvb/dish.ts';
import { ChannelList } from '../../lib/tv/channels/list.ts';
import { Survey } from '../../lib/tv/scan/survey.ts';
import { scratchFolder } from '../support/scratch.js';
import { broadcast, fileOf, MAIN, only } from './streams.js';

const TEXT = readFileSync(new URL('samples/channels.conf', import.meta.url), 'utf8');
const { channels } = parseChannels(TEXT);

test("dvbv5's file gives names, numbers, kinds and multiplexes", () => {
  expect(channels).toMatchObject([
    {
      name: 'Télé 1',
      number: '1',
      serviceId: 257,
      streamId: 4,
      networkId: 8442,
      radio: false,
      multiplex: { system: 'dvb-t', generation: 2, frequency: 498e6, plp: 1, bandwidth: 8e6 },
    },
    {
      name: 'Radio #2 [HD]',
      radio: true,
      audioPids: [301, 302],
      multiplex: { system: 'dvb-c', symbolRate: 6.9e6, parameters: { MODULATION: 'QAM/256' } },
    },
    {
      name: 'Sky',
      multiplex: {
        system: 'dvb-s',
        frequency: 11_362e6,
        polarization: 'horizontal',
        port: 1,
        lnb: 'UNIVERSAL',
        parameters: { INNER_FEC: '2/3' },
      },
    },
  ]);
});

test.each([
  ['with a byte-order mark and CRLF', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`)],
  ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['with one stray byte', Buffer.concat([Buffer.from(TEXT), Buffer.from('# caf\xe9', 'latin1')])],
  ['in Latin-1', Buffer.from(TEXT, 'latin1')],
  ['with old Mac line ends, and none at the end', TEXT.trim().replaceAll('\n', '\r')],
  [
    'with small letters and no spaces',
    TEXT.replace(/^\t(?!LNB)(\w+) = (.*)/gm, (_, key, value) => `${key}=${value}`.toLowerCase()),
  ],
  ['with comments after its values', TEXT.replace(/(000|1\])$/gm, '$1 # checked')],
  [
    "with the kernel's spellings",
    TEXT.replace('QAM/256', 'QAM_256')
      .replace('2/3', 'FEC_2_3')
      .replace('PSK/8', '8PSK')
      .replace('DVBT2', 'DVB-T2'),
  ],
])('a file %s reads the same', (_, content) => expect(parseChannels(content).channels).toEqual(channels));

test.each([
  ['FREQUENCY = 498000000', 'FREQUENCY = 498', /line 9 to be FREQUENCY with a whole number from 10000000/],
  ['FREQUENCY = 498000000', 'FREQUENCY = 498,000,000', /line 9 .* '498,000,000'/],
  ['FREQUENCY = 498000000', 'FREQENCY = 498000000', /line 9 .*Did you mean 'FREQUENCY'/],
  ['FREQUENCY = 498000000', 'FREQUENCY 498000000', /line 9 to be KEY = VALUE/],
  ['FREQUENCY = 498000000', '', /line 2 to be followed by its FREQUENCY/],
  ['QAM/256', 'QAM/257', /line 20 to be MODULATION with one of/],
  ['DVBT2', 'ISDBT', /line 12 to be DELIVERY_SYSTEM with one of DVBT, /],
  ['[Sky]', '[Sky', /line 23 to be a name in brackets/],
  ['[Sky]', '', /line 24 to be under a \[name\] of its own, since line 16/],
  ['[Télé 1]', 'TF1:498000000:INVERSION_AUTO:BANDWIDTH_8_MHZ:120:130:257', /line 2 .*dvb-format-convert/],
])('%s as "%s" is refused by its line', async (right, wrong, cause) => {
  const path = fileOf(TEXT.replace(right, wrong), 'channels.conf');
  await expect(readChannels(path)).rejects.toThrow(new RegExp(`^${path}: Expected ${cause.source}`));
});

test('any edit is read, or refused by a line', () => {
  const property = fc.property(fc.nat(TEXT.length), fc.nat(12), fc.string(), (at, length, text) => {
    try {
      formatChannels(parseChannels(TEXT.slice(0, at) + text + TEXT.slice(at + length)).channels);
    } catch (error) {
      expect(error.message).toMatch(/^Expected line \d+ /);
    }
  });
  fc.assert(property, { seed: 28, numRuns: 500 });
});

test('a name cannot add a line to the file, and comes back as it was', () => {
  const names = fc.oneof(
    fc.string({ minLength: 1 }),
    fc.constantFrom('x]\n\tFREQUENCY = 1', 'a] # b', '[', '#'),
  );
  const property = fc.property(names, (name) => {
    const [read, ...more] = parseChannels(
      formatChannels([{ ...channels[0], name, provider: name }]),
    ).channels;
    expect([read.multiplex.frequency, more]).toEqual([498e6, []]);
    expect(read.name).toBe(name.replace('\n\t', ' ').trim() || 'Service 257');
  });
  fc.assert(property, { seed: 28, numRuns: 300 });
});

test('what a scan finds is saved, and a later program tunes from it', async () => {
  const [first, file] = [await openTv('mock:dvb'), join(scratchFolder(), 'channels.conf')];
  await first.scan({ frequencies: [498e6, 11_954e6], port: 2 });
  await first.saveChannels(file);
  await expect(first.saveChannels(file)).rejects.toMatchObject({ code: 'ERR_FILE_EXISTS' });
  const later = await openTv('mock:dvb', { channels: file });
  expect(later.channels).toMatchObject(first.channels);
  expect(await later.channel('meteor news').guide()).toHaveLength(4);
});

test('a table of transmitters is for a scan, and a missing file asks for one', async () => {
  const table = fileOf('[CHANNEL]\nDELIVERY_SYSTEM = DVBT2\nFREQUENCY = 522000000\n', 'table');
  await expect(openTv('mock:dvb', { channels: table })).rejects.toThrow(/table of transmitters/);
  await expect(openTv('mock:dvb', { channels: `${table}.conf` })).rejects.toMatchObject({
    cure: 'scan-channels',
  });
  const { multiplexes } = await readChannels(table);
  expect(await (await openTv('mock:dvb')).scan({ multiplexes })).toMatchObject([{ name: 'Meteor News' }]);
});

test("a satellite frequency below 3 GHz is the tuner's own", async () => {
  const multiplex = { system: 'dvb-s', frequency: 1354e6, polarization: 'horizontal', symbolRate: 27.5e6 };
  const node = {
    abi: { system: 'linux', wordBytes: 8, timeBytes: 8, int64Alignment: 8 },
    send: async () => {},
  };
  expect(await aimDish(node, multiplex)).toBe(1_354_000);
  expect(await aimDish(node, { ...multiplex, frequency: 3900e6 })).toBe(1_250_000);
  expect(formatChannels([{ name: 'x', serviceId: 1, multiplex }])).not.toContain('LNB');
});

test('a rescan keeps the comments, keys and entries that are not ours', async () => {
  const on = (frequency) => `\tDELIVERY_SYSTEM = DVBT\n\tFREQUENCY = ${frequency}000000\n`;
  const far = `# upstairs\n[Far]\n\tSERVICE_ID = 5\n\tLNA = ON # weak\n${on(650)}`;
  const spare = `[Spare]\n${on(610)}`;
  const file = fileOf(
    `# notes\n[Old]\n\tSERVICE_ID = 101\n\tPID_06 = 260\n${on(498)}${far}${spare}`,
    'c.conf',
  );
  const tv = await openTv('mock:dvb', { channels: file });
  await tv.scan({ frequencies: [498e6] });
  await tv.saveChannels(file, { force: true });
  const text = readFileSync(file, 'utf8');
  expect(text).toMatch(/^# notes\n\n\[Meteor One\][^[]*\tPID_06 = 260\n/);
  for (const kept of [far, spare]) expect(text).toContain(kept);
  expect(parseChannels(text).channels).toHaveLength(5);
});

test.each([
  ['the PAT', [0]],
  ['the PAT and a map', [0, 0x100]],
])('a rescan that hears only %s keeps names and numbers', async (_, pids) => {
  const known = await (await openTv('mock:dvb')).scan({ frequencies: [498e6] });
  const [{ multiplex }] = known;
  const survey = new Survey(multiplex, undefined);
  const [findings] = survey.push({ packets: only(broadcast(MAIN, 50), pids) }, 60_000);
  const labels = (entries) => entries.map(({ number, name }) => `${number} ${name}`).sort();
  expect(labels(new ChannelList(known).complete(multiplex, findings))).toEqual(labels(known));
});
