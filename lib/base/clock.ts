/** Microseconds on the monotonic clock, which the drivers stamp frames by. */
export function monotonicNow(): number {
  const time = process.hrtime();
  return time[0] * 1e6 + Math.floor(time[1] / 1000);
}

/** The date of a time on a monotonic clock that now reads `now`. */
export const dateOf = (time: number, now: number): Date => new Date(Date.now() - (now - time) / 1000);
