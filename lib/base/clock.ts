/** Microseconds on the monotonic clock, which the drivers stamp frames by. */
export function monotonicNow(): number {
  const time = process.hrtime();
  return time[0] * 1e6 + Math.floor(time[1] / 1000);
}
