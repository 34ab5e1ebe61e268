// Prints a scenario's figures beside their limits. One that is out of bounds fails the process.
import { readGauges } from './gauges.js';

const show = (number) => (Number.isInteger(number) ? `${number}` : number.toFixed(1));

function judge(name, figure, limit, holds) {
  console.log(`  ${holds ? 'ok  ' : 'FAIL'} ${name.padEnd(44)} ${figure.padEnd(22)} ${limit}`);
  if (!holds) process.exitCode = 1;
}

export const atMost = (name, value, limit) =>
  judge(name, show(value), `at most ${show(limit)}`, value <= limit);
export const atLeast = (name, value, limit) =>
  judge(name, show(value), `at least ${show(limit)}`, value >= limit);
export const exactly = (name, value, wanted) =>
  judge(name, show(value), `exactly ${wanted}`, value === wanted);

// V8 and malloc take and return memory in steps of their own, so only the first two can be held to nothing.
const GROWTH = { descriptors: 0, threads: 0, mappings: 48, 'address space': 16, resident: 8, heap: 1.5 };

/** Runs `work`, and holds each gauge to its level before. Warm up first, since caches and compiled code grow once. */
export async function expectFlat(work) {
  // Node takes a spare descriptor when it first writes to a pipe.
  process.stdout.write('');
  const before = await readGauges();
  await work();
  const after = await readGauges();
  for (const [name, limit] of Object.entries(GROWTH)) {
    judge(
      name,
      `${show(before[name])} -> ${show(after[name])}`,
      `at most +${limit}`,
      after[name] - before[name] <= limit,
    );
  }
}
