import { readdirSync, readFileSync } from 'node:fs';
import { mjpegHandler, videoHandler } from 'meteorcap';
import { createMockTvTuner } from 'meteorcap/mock';
import { openTv, parseChannels } from 'meteorcap/tv';
import { expect, onTestFinished, test } from 'vitest';
import { abiOf } from '../../lib/abi/abi.ts';
import { assertions } from '../../lib/abi/assertions.ts';
import { DTV, DTV_VALUES, DVB } from '../../lib/abi/dvb/constants.ts';
import { DMX, FE } from '../../lib/abi/dvb/requests.ts';
import { dtv_property } from '../../lib/abi/dvb/structs.ts';
import { childrenOf } from '../support/child.js';
import { complaints } from '../support/headers.js';
import { broadcast, collect, fileOf, MAIN } from '../tv/streams.js';
import { inspect } from './programs.js';
import { codecsIn, volumeOf } from './tv-files.js';

/** The number that the mock draws in its last row. */
const numberOf = ({ data, width }) =>
  Array.from({ length: 16 }, (_, square) => data[184 * width + 16 * square + 8] > 128).reduce(
    (sum, bit) => 2 * sum + bit,
    0,
  );

test.each([
  ['x64', 'x86_64-linux-gnu-g++'],
  ['arm64', 'aarch64-linux-gnu-g++'],
  ['arm', 'arm-linux-gnueabihf-g++'],
  ['ia32', 'i686-linux-gnu-g++'],
])("every struct, request and constant of DVB agrees with Linux's headers on %s", (arch, compiler) => {
  const prefixOf = (key) => (/FEC|CODE_RATE/.test(key) ? 'FEC_' : key === 'MODULATION' ? '' : `${key}_`);
  const values = Object.entries(DTV_VALUES).flatMap(([key, names]) =>
    names.map((name, value) => [prefixOf(key) + name.replace('/', '_'), value]),
  );
  const properties = Object.entries(DTV).map(([name, value]) => [`DTV_${name}`, value]);
  const constants = { ...DVB, ...Object.fromEntries([...values, ...properties]) };
  const lines = assertions(
    { requests: Object.values({ ...FE, ...DMX }), structs: [dtv_property], constants },
    abiOf({ system: 'linux', arch }),
  );
  expect(complaints(compiler, ['linux/dvb/frontend.h', 'linux/dvb/dmx.h'], lines)).toBe('');
});

test('every table of dtv-scan-tables for our systems is read with all its frequencies, or refused by its wrong line', () => {
  const files = ['atsc', 'dvb-c', 'dvb-s', 'dvb-t'].flatMap((kind) =>
    readdirSync(`/usr/share/dvb/${kind}`).map((name) => `/usr/share/dvb/${kind}/${name}`),
  );
  const misread = files.flatMap((file) => {
    const bytes = readFileSync(file);
    const stated = new Set(
      Array.from(bytes.toString().matchAll(/^\s*FREQUENCY = (\d+)/gm), ([, digits]) => Number(digits)),
    );
    try {
      const read = new Set(
        parseChannels(bytes).multiplexes.map(
          ({ system, frequency }) => frequency / (system === 'dvb-s' ? 1000 : 1),
        ),
      );
      return read.size === stated.size && [...stated].every((each) => read.has(each)) ? [] : [file];
    } catch (error) {
      return [`${file}: ${error.message}`];
    }
  });
  expect(files.length).toBeGreaterThan(1500);
  // These have a digit too many, or too few.
  expect(misread).toEqual([
    expect.stringMatching(/Anik-F3-119.0W: .*line 377 .*'201500000'/),
    expect.stringMatching(/Hispasat-30.0W: .*line 182 .*'12207'/),
    expect.stringMatching(/SES3_C-103.0W: .*line 96 .*'4090'/),
    expect.stringMatching(/ke-Nairobi: .*line 193 .*'5940000'/),
  ]);
});

test("frames keep the broadcast's pace, and take a rate, a count and picture options", async () => {
  const channel = (await openTv(fileOf(broadcast(MAIN, 50)))).channel(2);
  const frames = await collect(channel.frames({ fps: 5, count: 4 }));
  expect(frames.map(numberOf)).toEqual([0, 5, 10, 15]);
  expect(frames[3].timestamp - frames[0].timestamp).toBe(600_000);
  expect(await collect(channel.frames({ width: 64, format: 'rgb24', count: 1 }))).toMatchObject([
    { width: 64, height: 48, format: 'rgb24' },
  ]);
  expect(await collect(channel.frames({ count: 0 }))).toEqual([]);
});

async function liveChannel() {
  const tuner = createMockTvTuner();
  const tv = await openTv(tuner.path);
  onTestFinished(() => tv.close().then(() => tuner.remove()));
  await tv.scan({ frequencies: [522e6] });
  return { tuner, channel: tv.channel(3) };
}

test('frames go on after FFmpeg is killed, and leaving the loop during a lost signal frees all', async () => {
  const { tuner, channel } = await liveChannel();
  const frames = channel.frames({ queue: 1 });
  const { value: first } = await frames.next();
  const [decoder] = childrenOf(process.pid);
  process.kill(decoder, 'SIGKILL');
  let last = first;
  for (let after = 0; after < 5; after += childrenOf(process.pid).some((pid) => pid !== decoder))
    last = (await frames.next()).value;
  expect(numberOf(last)).toBeGreaterThan(numberOf(first));
  expect(last.timestamp).toBeGreaterThan(first.timestamp);
  tuner.setSignal(false);
  await frames.return();
  expect([tuner.openFiles, childrenOf(process.pid)]).toEqual([0, []]);
});

test('an abort ends the frames with its reason, and frees the tuner though nobody asks for more', async () => {
  const [{ tuner, channel }, stop] = [await liveChannel(), new AbortController()];
  const frames = channel.frames({ signal: stop.signal });
  await frames.next();
  stop.abort('enough');
  await expect.poll(() => [tuner.openFiles, childrenOf(process.pid)]).toEqual([0, []]);
  await expect(frames.next()).rejects.toBe('enough');
});

test('videoHandler gives H.264 with sound, with steps or without, and mjpegHandler JPEGs', async () => {
  const { tuner, channel } = await liveChannel();
  const handlers = [
    videoHandler(channel, { sound: true, count: 30 }),
    videoHandler(channel, { sound: true, count: 30, width: 128 }),
    mjpegHandler(channel, { count: 2 }),
  ];
  const files = await Promise.all(
    handlers.map(async (handler, index) => {
      const body = await (await handler.fetch(new Request('http://localhost/'))).arrayBuffer();
      await handler.close();
      return fileOf(Buffer.from(body), `${index}.video`);
    }),
  );
  expect(files.map(codecsIn)).toEqual([['h264', 'aac'], ['h264', 'aac'], ['mjpeg']]);
  expect(files.map((file) => inspect(file).streams[0].width)).toEqual([256, 128, 256]);
  for (const file of files.slice(0, 2)) expect(volumeOf(file)).toBeGreaterThan(1000);
  // A browser stalls on sound whose frames share a time.
  const times = inspect(files[0], '-select_streams a -show_entries packet=pts').packets.map(({ pts }) => pts);
  expect(times.slice(1).filter((time, at) => time - times[at] < 512)).toEqual([]);
  expect(tuner.openFiles).toBe(0);
});
