const LONGEST_NAME = 64;

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 0; row < a.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < b.length; column++) {
      const replace = (above[column] ?? 0) + (a[row] === b[column] ? 0 : 1);
      current.push(Math.min(replace, (above[column + 1] ?? 0) + 1, (current[column] ?? 0) + 1));
    }
    above = current;
  }
  return above[b.length] ?? 0;
}

/** A sentence that names the choice nearest to `typed`, or nothing when none is near. */
export function didYouMean(typed: string, choices: readonly string[]): string {
  const wanted = typed.slice(0, LONGEST_NAME).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const choice of choices) {
    const name = choice.toLowerCase();
    const isPart = wanted.length > 2 && name.includes(wanted);
    const distance = Math.min(editDistance(wanted, name), isPart ? 1.5 : Infinity);
    if (distance < bestDistance && distance < wanted.length) [best, bestDistance] = [choice, distance];
  }
  return best === undefined ? '' : `Did you mean '${best}'?`;
}
