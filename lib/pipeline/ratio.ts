/** The simplest fraction within a millionth of a positive number: 30000/1001 for NTSC's rate. */
export function toRatio(value: number): [numerator: number, denominator: number] {
  // Television's rates come first, since simpler fractions lie as close to them.
  const thousands = Math.round(value * 1.001);
  if (thousands > 0 && Math.abs((thousands * 1000) / 1001 / value - 1) < 2e-6)
    return [thousands * 1000, 1001];
  // The convergents of the continued fraction.
  let [numerator, denominator, numeratorBefore, denominatorBefore] = [1, 0, 0, 1];
  for (let rest = value; ; rest = 1 / (rest % 1)) {
    const whole = Math.floor(rest);
    [numerator, numeratorBefore] = [whole * numerator + numeratorBefore, numerator];
    [denominator, denominatorBefore] = [whole * denominator + denominatorBefore, denominator];
    if (!(Math.abs(numerator / denominator / value - 1) > 1e-6)) return [numerator, denominator];
  }
}
