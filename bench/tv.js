// Times the cutting of one service out of a multiplex of 40 Mbit/s, and watches the memory meanwhile.
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { PACKET_BYTES, PacketWriter } from '../build/lib/base/transport-stream.js';
import { pidsOf, tablesAt } from '../build/lib/mock/dvb/tables.js';
import { ServiceFilter } from '../build/lib/tv/service/filter.js';
import { Aligner } from '../build/lib/tv/stream/aligner.js';
import { record } from '../dist/index.js';
import { openTv } from '../dist/tv/index.js';
import { median, table, verdict } from './tools.js';

const [TARGET, MAX_GROWTH_MB] = [50, 1];
/** A tuner is read 25 times a second. */
const [READS, PACKETS_PER_READ] = [25, Math.round(40e6 / 8 / PACKET_BYTES / 25)];
/** The counters of a stretch of so many reads end where they began, so it can be repeated with no gap. */
const LOOP_READS = 80;
const [LIVE_SECONDS, FILE_SECONDS, ROUNDS] = [3600, 60, 3];

/** Services whose packets take turns, which is the worst order for the filter. Gives the bytes of each read. */
function multiplexOf(count) {
  const services = Array.from({ length: count }, (_, at) => ({
    id: at + 1,
    name: `TV ${at + 1}`,
    number: `${at + 1}`,
    kind: 'tv',
  }));
  const [writer, tables] = [
    new PacketWriter(),
    tablesAt({ streamId: 1, tables: 'dvb', services }, 0, Date.now()),
  ];
  return Array.from({ length: LOOP_READS }, (_, read) => {
    const packets = read % 5 ? [] : tables.flatMap(([pid, section]) => writer.section(pid, section));
    for (let at = 0; packets.length < PACKETS_PER_READ; at++)
      packets.push(writer.blank(pidsOf(at % count).video, false));
    return Buffer.concat(packets);
  });
}

/** Puts the clock into the first packet of the first service's picture. */
function withClock(bytes, read) {
  let at = 0;
  while (bytes.readUInt16BE(at + 1) !== pidsOf(0).video) at += PACKET_BYTES;
  bytes.set([bytes[at + 3] | 0x20, 7, 0x10], at + 3);
  bytes.writeUInt32BE((read * 45_000) / READS, at + 6);
  return bytes;
}

function processorSeconds(since) {
  const { user, system } = process.cpuUsage(since);
  return (user + system) / 1e6;
}

/** The second collection waits for the first to have freed its Buffers. */
function megabytesHeld() {
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

function anHourLive(reads) {
  const [aligner, sizes] = [new Aligner(), []];
  const filter = new ServiceFilter({ name: 'TV 1', serviceId: 1 }, { path: 'bench', isLive: true }, Infinity);
  const start = process.cpuUsage();
  let bytes = 0;
  for (let read = 0; read < LIVE_SECONDS * READS; read++) {
    const chunk = { packets: aligner.push(reads[read % LOOP_READS]), time: read, isAfterLoss: false };
    for (const piece of filter.push(chunk, read)) bytes += piece.bytes.length;
    if (read === 60 * READS || read === LIVE_SECONDS * READS - 1) sizes.push(megabytesHeld());
  }
  if (filter.gaps > 0) throw new Error('The multiplex has gaps.');
  const [early, late] = sizes;
  return {
    rate: (8 * bytes) / LIVE_SECONDS / 1e6,
    speed: LIVE_SECONDS / processorSeconds(start),
    early,
    late,
  };
}

async function fileToFile(reads) {
  const folder = mkdtempSync(join(tmpdir(), 'meteorcap-'));
  try {
    const [air, speeds] = [join(folder, 'air.ts'), []];
    for (let read = 0; read < FILE_SECONDS * READS; read++)
      appendFileSync(air, withClock(reads[read % LOOP_READS], read));
    const tv = await openTv(air);
    for (let round = 0; round < ROUNDS; round++) {
      const start = process.cpuUsage();
      await record(tv.channel(1), join(folder, 'one.ts'), { force: true });
      speeds.push(FILE_SECONDS / processorSeconds(start));
    }
    return median(speeds);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const rows = [];
for (const count of [8, 2, 1]) {
  const reads = multiplexOf(count);
  const [{ rate, speed, early, late }, whole] = [anHourLive(reads), await fileToFile(reads)];
  const isMet = Math.min(speed, whole) >= TARGET && late - early <= MAX_GROWTH_MB;
  rows.push([`1 of ${count}`, rate, speed, whole, early, late, verdict(isMet)]);
}
table(
  `Times real time, in processor time, on ${cpus()[0].model} with Node ${process.version}`,
  [
    'Service',
    'Mbit/s',
    'The filter',
    'File to file',
    'MB held after a minute',
    'After an hour',
    `${TARGET} times, flat`,
  ],
  rows,
);
