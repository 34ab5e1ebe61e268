import { badValue, wrongType } from '../../base/expect.js';
import { didYouMean } from '../../base/suggest.js';

/** Finds an entry by its index, its name in any letter case, its kind, or an entry from an earlier list. */
export function choose<Entry extends { index: number; name: string; kind?: string }>(
  what: string,
  wanted: unknown,
  entries: readonly Entry[],
): Entry {
  const text = typeof wanted === 'string' ? wanted.toLowerCase() : undefined;
  const index = typeof wanted === 'object' ? (wanted as Entry | null)?.index : wanted;
  const found =
    entries.find((entry) => entry.index === index || entry.name.toLowerCase() === text) ??
    entries.find((entry) => text !== undefined && entry.kind === text);
  if (found) return found;
  const choices = entries.map(({ index, name, kind }) => `${index} '${name}'${kind ? ` (${kind})` : ''}`);
  const hint = didYouMean(
    text ?? '',
    entries.flatMap(({ name, kind }) => [kind ?? name, name]),
  );
  const refuse = text !== undefined || typeof wanted === 'number' ? badValue : wrongType;
  throw refuse(what, `one of ${choices.join(', ')}`, wanted, hint);
}
