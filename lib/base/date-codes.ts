const two = (value: number): string => String(value).padStart(2, '0');

/** Fills in `%Y`, `%F`, `%T` and the like, in local time. */
export function withDate(pattern: string, date: Date): string {
  const [Y, m, d] = [String(date.getFullYear()), two(date.getMonth() + 1), two(date.getDate())];
  const [H, M, S] = [two(date.getHours()), two(date.getMinutes()), two(date.getSeconds())];
  const parts: Record<string, string> = {
    Y,
    m,
    d,
    H,
    M,
    S,
    y: Y.slice(2),
    F: `${Y}-${m}-${d}`,
    T: `${H}:${M}:${S}`,
    '%': '%',
  };
  return pattern.replace(/%(.)/g, (token, letter: string) => parts[letter] ?? token);
}
