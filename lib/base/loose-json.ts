/** JSON as people edit it, with comments and trailing commas. */
import { badValue } from './expect.js';

const MAX_DEPTH = 32;
const BLANK = /\s+|\/\/.*|#.*|\/\*[\s\S]*?\*\//y;
/** A string, a word or a number, or any one character. */
const TOKEN = /"(?:[^"\\\n]|\\.)*"|[\w.+-]+|[\s\S]|$/y;

/** A document, and the line on which each of its keys stands, by a path such as `mode.width`. */
export interface LooseJson {
  readonly value: unknown;
  readonly lines: ReadonlyMap<string, number>;
}

/** `name` is what an error calls the text. The error gives the line, which `JSON.parse` does not. */
export function parseLooseJson(name: string, text: string): LooseJson {
  const lines = new Map<string, number>();
  let [at, line, token] = [0, 1, ''];

  function read(pattern: RegExp): string {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0] ?? '';
    at += found.length;
    return found;
  }

  function advance(): void {
    for (let blank = read(BLANK); blank; blank = read(BLANK)) line += blank.split('\n').length - 1;
    token = read(TOKEN);
  }

  function refuse(needed: string): never {
    const hint = token ? `Line ${line} needs ${needed} there.` : `It ends early, on line ${line}.`;
    throw badValue(name, 'JSON', token, hint);
  }

  function take(mark: string): boolean {
    if (token !== mark) return false;
    advance();
    return true;
  }

  function scalar(needed: string): unknown {
    let value: unknown;
    try {
      value = JSON.parse(token);
    } catch {
      refuse(needed);
    }
    advance();
    return value;
  }

  function listOf<Item>(end: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!take(end)) {
      items.push(item());
      if (!take(',') && token !== end) refuse(`a comma or ${end}`);
    }
    return items;
  }

  function member(path: readonly string[]): [string, unknown] {
    const [needed, keyLine] = ['a name in double quotes', line];
    const key = token.startsWith('"') ? (scalar(needed) as string) : refuse(needed);
    lines.set([...path, key].join('.'), keyLine);
    return take(':') ? [key, valueAt([...path, key])] : refuse('a colon');
  }

  function valueAt(path: readonly string[]): unknown {
    if (path.length > MAX_DEPTH) refuse('less nesting');
    if (take('{')) return Object.fromEntries(listOf('}', () => member(path)));
    if (take('[')) return listOf(']', () => valueAt([...path, '']));
    return scalar('a number, true, false, or text in double quotes');
  }

  advance();
  const value = valueAt([]);
  if (token) refuse('nothing more');
  return { value, lines };
}
