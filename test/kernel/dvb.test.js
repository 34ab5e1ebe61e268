// Linux's own dvb-core, under vidtv and under scripts/guest/dvb-air.c.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { record } from 'meteorcap';
import { listTvTuners, openTv } from 'meteorcap/tv';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { succeed } from '../cli/meteorcap.js';
import { runModule } from '../support/child.js';
import { eventually, startRecording } from '../tv/recording.js';
import {
  AMERICAN,
  broadcast,
  buildSection,
  collect,
  descriptor,
  loop,
  MAIN,
  NEWS,
  only,
  packetsFor,
  pidsIn,
  u16,
} from '../tv/streams.js';
import { unload } from './vivid.js';

const folder = mkdtempSync(join(tmpdir(), 'meteorcap-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Not waited for at once: the kernel lets a tuner go only when its readers have closed it. */
const unbind = (driver, device) =>
  once(spawn('sh', ['-c', `echo ${device} >/sys/bus/platform/drivers/${driver}/unbind`]), 'close');

/** Sixteen rounds of a stream, after which every PID's counter is back at its start. */
function seamless(round) {
  const [all, counters] = [Buffer.concat(Array(16).fill(round)), new Uint8Array(0x2000)];
  for (let at = 0; at < all.length; at += 188)
    all[at + 3] = (all[at + 3] & 0xf0) | (counters[all.readUInt16BE(at + 1) & 0x1fff]++ & 15);
  return all;
}

describe('vidtv', () => {
  beforeAll(() => {
    for (const part of ['tuner', 'demod', 'bridge']) execFileSync('modprobe', [`dvb-vidtv-${part}`]);
  });
  afterAll(() => unload('dvb_vidtv_bridge'));

  test('its radio is found, has a guide, is recorded, and an unplug ends that', async () => {
    const tv = await openTv('/dev/dvb/adapter0');
    onTestFinished(() => tv.close());
    expect(tv.info.systems).toEqual(['dvb-t', 'dvb-c', 'dvb-s']);
    expect(await tv.scan({ frequencies: [474e6], timeout: 60_000 })).toMatchObject([
      { name: 'Beethoven', serviceId: 2176, radio: true },
    ]);
    const recording = startRecording(tv.channel('beethoven'));
    await recording.grows(20_000);
    expect(await tv.status()).toMatchObject({ locked: true, snr: expect.any(Number) });
    expect(await tv.channel('beethoven').guide({ timeout: 3000 })).toMatchObject([
      { title: expect.stringContaining('Beethoven') },
    ]);
    await unbind('vidtv', 'vidtv.0');
    await expect(recording.done).rejects.toMatchObject({ code: 'ERR_DISCONNECTED' });
    expect(pidsIn(readFileSync(recording.file))).not.toContain(0x1fff);
  });
});

describe('dvb-air', () => {
  const FRAMES = 48;
  const [PARAMETERS, DRIVER] = ['/sys/module/dvb_air/parameters', '/sys/bus/platform/drivers/dvb-air'];
  const named = (streamId, name) => ({ ...NEWS, streamId, services: [{ ...NEWS.services[0], name }] });
  const [main, american] = [seamless(broadcast(MAIN, FRAMES)), broadcast(AMERICAN, FRAMES)];
  /** It has the PIDs of the first channel of the main multiplex, and no packet of those is the same. */
  const second = Buffer.from(
    broadcast({ ...MAIN, streamId: 9, services: [{ ...MAIN.services[0], name: 'Second' }] }, FRAMES),
  );
  for (let at = 0; at < second.length; at += 188)
    if (second[at + 1] & 1 && second[at + 2]) second[at + 187] ^= 0x55;
  const ONE = [0x101, 0x102, 0x104];
  const stations = new Map();
  let tv;

  function goOnAir(name, bytes) {
    const file = join(folder, name.replace(/\W/g, '-'));
    if (bytes) writeFileSync(file, bytes);
    const script = 'exec >/dev/dvb-air; echo "$0 1000"; while dd if="$1" bs=1880 status=none; do :; done';
    stations.set(name, spawn('sh', ['-c', script, name, file], { detached: true, stdio: 'ignore' }));
  }

  async function goOffAir(name) {
    const station = stations.get(name);
    stations.delete(name);
    process.kill(-station.pid, 'SIGKILL');
    await once(station, 'close');
  }

  /** Whether these streams of a recording are an unbroken stretch of a station's loop. */
  function isStretchOf(station, recorded, pids) {
    const [round, got] = [only(station, pids), only(recorded, pids)];
    return (
      got.length > 0 &&
      Buffer.concat(Array(Math.ceil(got.length / round.length) + 1).fill(round)).includes(got)
    );
  }

  beforeAll(async () => {
    execFileSync('modprobe', ['dvb-air', 'lock_ms=50']);
    goOnAir('T:498000000', main);
    goOnAir('T2:522000000/1', second);
    tv = await openTv();
    await tv.scan({ frequencies: [498e6], timeout: 60_000 });
  });
  afterAll(async () => {
    await tv?.close();
    for (const name of [...stations.keys()]) await goOffAir(name);
    if (existsSync(`${DRIVER}/dvb-air`)) await unbind('dvb-air', 'dvb-air');
  });

  test('a scan finds T2 on its second pipe, and marks radio and scrambled channels', async () => {
    await tv.scan({ frequencies: [522e6], timeout: 2000, follow: false });
    expect(
      tv.channels.map(({ name, radio, scrambled, multiplex }) => [name, radio, scrambled, multiplex.plp]),
    ).toEqual([
      ['Second', false, false, 1],
      ['Meteor One', false, false, undefined],
      ['Météo', false, false, undefined],
      ['Meteor Pay', false, true, undefined],
      ['Meteor Radio', true, false, undefined],
    ]);
  });

  test('cable follows its network, and ATSC, QAM and both bands behind a switch are tuned', async () => {
    const delivery = descriptor(0x44, [0x03, 0x54, 0, 0, 0xff, 0xf2, 5, 0, 0x69, 0, 0x0f]);
    const network = packetsFor([
      [
        0x10,
        buildSection({ table: 0x40, extension: 1 }, [
          ...loop([]),
          ...loop([...u16(22), 0, 1, ...loop(delivery)]),
        ]),
      ],
    ]);
    const home = broadcast(named(21, 'Home'), 5);
    const others = {
      'C:346000000': Buffer.concat([
        network,
        only(
          home,
          pidsIn(home).filter((pid) => pid !== 0x10),
        ),
      ]),
      'C:354000000': broadcast(named(22, 'Listed'), 5),
      'S2:11362000H1': broadcast(named(23, 'Low'), 5),
      'S:12188000V0': broadcast(named(24, 'High'), 5),
      'S:12188000H3': broadcast(named(25, 'Far'), 5),
      'ATSC:195000000': american,
      'QAM:555000000': american,
    };
    for (const [name, bytes] of Object.entries(others)) goOnAir(name, bytes);
    onTestFinished(() => Promise.all(Object.keys(others).map(goOffAir)));
    const multiplexes = [
      { system: 'dvb-c', frequency: 346e6, symbolRate: 6.9e6 },
      {
        system: 'dvb-s',
        generation: 2,
        frequency: 11_362e6,
        polarization: 'horizontal',
        symbolRate: 22e6,
        port: 1,
      },
      { system: 'dvb-s', frequency: 12_188e6, polarization: 'vertical', symbolRate: 27.5e6, port: 0 },
      { system: 'dvb-s', frequency: 12_188e6, polarization: 'horizontal', symbolRate: 27.5e6, port: 3 },
      { system: 'atsc', frequency: 195e6 },
      { system: 'qam', frequency: 555e6 },
    ];
    const found = await tv.scan({ multiplexes, timeout: 60_000 });
    expect(found.map(({ name, multiplex }) => `${name} ${multiplex.system}`).sort()).toEqual([
      'Far dvb-s',
      'High dvb-s',
      'Home dvb-c',
      'KMET atsc',
      'KMET qam',
      'Listed dvb-c',
      'Low dvb-s',
    ]);
    expect(await collect(tv.channel('10.1').subtitles(), 1)).toMatchObject([
      { text: expect.stringMatching(/meteorcap|simulated/) },
    ]);

    const file = join(folder, 'channels.conf');
    await tv.saveChannels(file);
    // Beyond the second port of a switch, dvbv5 itself sets neither the voltage nor the tone.
    for (const [name, tuning] of [
      ['Low', 'S2:11362000H1'],
      ['High', 'S:12188000V0'],
      ['Listed', 'C:354000000'],
      ['Second', 'T2:522000000/1'],
      ['Météo', 'T:498000000'],
      ['10.1', /ATSC:195000000|QAM:555000000/],
    ]) {
      const { status, stderr } = spawnSync('dvbv5-zap', ['-c', file, '-x', '-t', '60', name], {
        encoding: 'utf8',
      });
      expect([status, stderr]).toEqual([0, expect.stringContaining('Lock')]);
      expect(
        execFileSync('dmesg', { encoding: 'utf8' })
          .match(/tuned to .*/g)
          .at(-1),
      ).toMatch(tuning);
    }
  });

  test('the file that dvbv5-scan writes is read, and tunes', async () => {
    const [table, channels] = ['table', 'theirs.conf'].map((name) => join(folder, name));
    writeFileSync(
      table,
      '[CHANNEL]\nDELIVERY_SYSTEM = DVBT\nFREQUENCY = 498000000\nBANDWIDTH_HZ = 8000000\n',
    );
    execFileSync('dvbv5-scan', ['-F', '-T', '20', '-o', channels, table], { stdio: 'pipe' });
    const theirs = await openTv(undefined, { channels });
    expect(theirs.channels.map(({ name, radio }) => [name, radio])).toEqual(
      MAIN.services.map(({ name, kind }) => [name, kind === 'radio']),
    );
    expect(await theirs.channel('meteo').guide()).toHaveLength(4);
  });

  test('recordings are exact, share a multiplex, and have no stale packet after a retune', async () => {
    const [one, meteo] = [startRecording(tv.channel('Meteor One')), startRecording(tv.channel('Météo'))];
    await Promise.all([one.grows(100_000), meteo.grows(100_000)]);
    await expect(tv.channel('Second').guide()).rejects.toMatchObject({ code: 'ERR_DEVICE_BUSY' });
    await expect((await openTv()).scan({ region: 'europe' })).rejects.toThrow(
      /EBUSY.*Stop the program that has it/,
    );
    const [first, changing] = await Promise.all([one.stop(), meteo.stop()]);
    const retuned = startRecording(tv.channel('Second'));
    await retuned.grows(20_000);
    expect(isStretchOf(second, (await retuned.stop()).data, ONE)).toBe(true);
    expect([isStretchOf(main, first.data, ONE), isStretchOf(second, first.data, ONE)]).toEqual([true, false]);
    expect(isStretchOf(main, changing.data, [0x201, 0x202, 0x203, 0x204])).toBe(true);
    expect([first.dropped, changing.dropped]).toEqual([0, 0]);
    expect(pidsIn(changing.data)).toEqual([0, 0x11, 0x200, 0x201, 0x202, 0x203, 0x204]);
  });

  test("the signal is measured by DVBv5's statistics, or else by DVBv3's", async () => {
    expect(await tv.channel('Météo').status()).toMatchObject({ locked: true, level: -45, snr: 28 });
    writeFileSync(`${PARAMETERS}/old_statistics`, '1');
    onTestFinished(() => writeFileSync(`${PARAMETERS}/old_statistics`, '0'));
    const share = expect.closeTo(0.75, 3);
    expect(await tv.channel('Météo').status()).toMatchObject({
      locked: true,
      strength: share,
      quality: share,
    });
  });

  test('a recording outlasts an overflow and a lost signal, and the buffer holds 8 MB', async () => {
    const recording = startRecording(tv.channel('Meteor One'));
    const nulls = Buffer.alloc(
      188 * 63 * 700,
      Buffer.concat([Buffer.of(0x47, 0x1f, 0xff, 0x10), Buffer.alloc(184)]),
    );
    writeFileSync(join(folder, 'nulls'), nulls);
    // The event loop stands still until all of it has been sent.
    const flood = (times) =>
      execFileSync('sh', [
        '-c',
        `exec >/dev/dvb-air; echo T:498000000 4000000; ${'dd if="$0" bs=11844 status=none; '.repeat(times)}`,
        join(folder, 'nulls'),
      ]);
    for (const [times, overflows] of [
      [1, 0],
      [2, 1],
    ]) {
      await recording.grows(10_000);
      flood(times);
      await recording.grows(30_000);
      expect([(await tv.status()).overflows, recording.gaps()]).toEqual([overflows, overflows]);
    }
    recording.notices.length = 0;
    await goOffAir('T:498000000');
    await eventually(async () => (await tv.status()).locked).toBe(false);
    await eventually(() => recording.notices.at(-1)).toBe('picture-lost');
    goOnAir('T:498000000');
    await recording.grows(30_000);
    expect(recording.notices).toContain('picture-back');
    expect((await recording.stop()).bytes).toBe(readFileSync(recording.file).length);
  });

  test('no lock and a missing permission say what to do', async () => {
    await expect(record(tv.channel('Listed'), join(folder, 'none.ts'), { timeout: 1000 })).rejects.toThrow(
      /no signal to lock on at 354 MHz.*Check the aerial/,
    );
    const source = `import { openTv } from 'meteorcap/tv';
      await openTv();
      process.setgid(65534);
      process.setuid(65534);
      console.log(JSON.stringify(await openTv().catch(({ code, message }) => ({ code, message }))));`;
    expect(await runModule(source)).toEqual({
      code: 'ERR_PERMISSION',
      message: expect.stringMatching(/belongs to the group.*As root/),
    });
  });

  test('list shows it', async () => {
    expect(await listTvTuners()).toEqual([
      {
        path: '/dev/dvb/adapter0/frontend0',
        name: 'dvb-air',
        systems: ['dvb-t', 'dvb-c', 'dvb-s', 'atsc', 'qam'],
      },
    ]);
    expect((await succeed('list')).stdout).toMatch(/^\/dev\/dvb\/adapter0\/frontend0 +dvb-t .* dvb-air$/m);
  });

  test('an unplug ends a recording, and with reconnect it goes on when the tuner is back', async () => {
    const ending = startRecording(tv.channel('Meteor One'));
    await ending.grows();
    await unbind('dvb-air', 'dvb-air');
    await expect(ending.done).rejects.toMatchObject({ code: 'ERR_DISCONNECTED' });
    writeFileSync(`${DRIVER}/bind`, 'dvb-air');

    const patient = await openTv(undefined, { channels: tv.channels, reconnect: true });
    const lasting = startRecording(patient.channel('Meteor One'));
    await lasting.grows();
    await unbind('dvb-air', 'dvb-air');
    await eventually(() => lasting.notices.at(-1)).toBe('picture-lost');
    writeFileSync(`${DRIVER}/bind`, 'dvb-air');
    await lasting.grows(30_000);
    expect((await lasting.stop()).dropped).toBeGreaterThanOrEqual(1);
  });
});
