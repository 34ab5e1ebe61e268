export function table(title, heads, rows) {
  const cell = (value) => (typeof value === 'number' ? value.toFixed(value < 1 ? 3 : 2) : value);
  const lines = [heads, heads.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}

export function verdict(met) {
  if (!met) process.exitCode = 1;
  return met ? 'met' : 'MISSED';
}
