const TURN_MS = 4;

/** The least milliseconds of a call, over one turn. Its first calls warm the cache. */
async function leastTime(run) {
  let least = Infinity;
  for (let call = 0, turn = performance.now(); call < 3 || performance.now() - turn < TURN_MS; call++) {
    const start = performance.now();
    await run();
    least = Math.min(least, performance.now() - start);
  }
  return least;
}

/** The time of each contender in each round. They take turns, so that noise from other programs hits all alike. */
export async function takeTurns(contenders, rounds) {
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, run] of contenders.entries()) times[index].push(await leastTime(run));
  return times;
}

/** The least milliseconds for each. */
export const race = async (contenders, rounds) =>
  (await takeTurns(contenders, rounds)).map((times) => Math.min(...times));
