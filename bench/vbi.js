// Times the slicer beside libzvbi's, and counts the lines that each recovers from noise.
import { cpus } from 'node:os';
import { Slicer } from '../dist/vbi/index.js';
import { buildZvbi } from '../test/reference/zvbi.js';
import { countRecovered, randomFrames, SAMPLINGS } from '../test/vbi/signals.js';

const FRAMES = 25;
const ROUNDS = 8;
const PASSES = 5;
const PAL_FRAME_MS = 40;
const TARGET_PERCENT = 5;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function timeOurs(slicer, raw) {
  const began = performance.now();
  let found = 0;
  for (const frame of raw) found += slicer.slice(frame).length;
  return [found, performance.now() - began];
}

/** The two take turns in short passes, so that a busy machine slows both alike and spoils few passes. */
function compareSpeed(zvbi, sampling, frames, noise) {
  const raw = zvbi.synthesise(sampling, frames, noise);
  const slicer = new Slicer(sampling);
  const passes = { ours: [], theirs: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (let pass = 0; pass < PASSES; pass++) passes.ours.push(timeOurs(slicer, raw));
    passes.theirs.push(...zvbi.time(sampling, raw, PASSES));
  }
  const [ours, theirs] = Object.values(passes).map((each) => median(each.map(([, ms]) => ms)) / FRAMES);
  return {
    'lines found': passes.ours[0][0] / FRAMES,
    'meteorcap ms': Number(ours.toFixed(3)),
    'libzvbi ms': Number(theirs.toFixed(3)),
    '% of a frame': Number(((100 * ours) / PAL_FRAME_MS).toFixed(2)),
  };
}

function compareRecovery(zvbi, sampling, service, noise) {
  const sent = randomFrames(sampling, 100);
  const raw = zvbi.synthesise(sampling, sent, noise);
  const slicer = new Slicer(sampling);
  const results = [sent, raw.map((frame) => slicer.slice(frame)), zvbi.slice(sampling, raw)];
  const [lines, meteorcap, libzvbi] = results.map((frames) => countRecovered(sent, frames, service));
  return { service, noise, lines, meteorcap, libzvbi };
}

const zvbi = buildZvbi();
try {
  const speed = {};
  for (const name of ['PAL at 35.5 MHz', 'PAL at 27 MHz']) {
    const sampling = SAMPLINGS[name];
    speed[`${name}, full`] = compareSpeed(zvbi, sampling, randomFrames(sampling, FRAMES), 20);
    speed[`${name}, snow`] = compareSpeed(zvbi, sampling, Array(FRAMES).fill([]), 120);
  }
  console.log(`${cpus()[0]?.model}, Node ${process.version}\nSlicing 32 lines, median time for a frame:`);
  console.table(speed);
  console.log("Lines recovered with every bit right, at the Bt848's rates:");
  console.table([
    ...[30, 40, 50, 60].map((noise) =>
      compareRecovery(zvbi, SAMPLINGS['PAL at 35.5 MHz'], 'teletext', noise),
    ),
    ...[60, 120].map((noise) => compareRecovery(zvbi, SAMPLINGS['PAL at 35.5 MHz'], 'wss', noise)),
    ...[120, 160, 220].map((noise) => compareRecovery(zvbi, SAMPLINGS['NTSC at 28.6 MHz'], 'caption', noise)),
  ]);
  const worst = Math.max(...Object.values(speed).map((row) => row['% of a frame']));
  console.log(`The slowest case takes ${worst}% of a frame's time. The target is under ${TARGET_PERCENT}%.`);
  if (worst >= TARGET_PERCENT) process.exitCode = 1;
} finally {
  zvbi.remove();
}
