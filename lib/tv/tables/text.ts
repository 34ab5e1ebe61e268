/** The character sets of DVB (EN 300 468, annex A) and of ATSC (A/65, 6.10). */
import { TextDecoder } from 'node:util';
import { badValue, expectString } from '../../base/expect.js';
import { Cursor } from './cursor.js';

const ISO_6937 = 'iso-6937';
/** DVB's ISO 6937 from 0xa0 on. Those from 0xc1 to 0xcf are accents, which come before their letter. */
const UPPER_6937 = [
  '\u00a0¡¢£€¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿',
  ' \u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\u0332\u030b\u0328\u030c',
  '―¹®©™♪¬¦    ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ\u00ad',
].join('');
const WIDE_SETS: Partial<Record<number, string>> = {
  17: 'utf-16be',
  18: 'euc-kr',
  19: 'gb18030',
  20: 'utf-16be',
  21: 'utf-8',
};
const [NUMBERED_SET, COMPRESSED, LINE_BREAK] = [0x10, 0x1f, 0x8a];
const UTF_16_MODE = 0x3f;
/** Modes up to here name a page of Unicode. */
const LAST_PAGE_MODE = 0x33;

const decoders = new Map<string, TextDecoder | undefined>();

function decoderOf(charset: string): TextDecoder | undefined {
  if (decoders.has(charset)) return decoders.get(charset);
  try {
    decoders.set(charset, new TextDecoder(charset));
  } catch {
    decoders.set(charset, undefined);
  }
  return decoders.get(charset);
}

export function expectCharset(value: unknown): string | undefined {
  if (value === undefined) return value;
  const charset = expectString('charset', value).toLowerCase();
  if (/^iso[-_]?6937$/.test(charset)) return ISO_6937;
  if (decoderOf(charset)) return charset;
  throw badValue('charset', 'a character set such as iso-8859-2, iso-6937 or utf-8', value);
}

/** Nothing in the result can steer a terminal, or turn the text around it about. Line breaks stay. */
export const plainText = (text: string): string =>
  text
    .replace(/\r\n?|[\u2028\u2029\x8a\ue08a]/g, '\n')
    .replaceAll('\t', ' ')
    .replace(/(?!\n)[\p{Cc}\p{Cs}\p{Bidi_Control}\ue080-\ue09f]/gu, '')
    .normalize();

export const oneLine = (text: string): string =>
  plainText(text)
    .replace(/ *\n+ */g, ' ')
    .trim();

function from6937(bytes: Uint8Array): string {
  const characters = Array.from(bytes, (byte) => UPPER_6937[byte - 0xa0] ?? String.fromCharCode(byte));
  return characters.join('').replace(/([\u0300-\u036f])(.)/g, '$2$1');
}

function charsetOf([first = 0, , part = 0]: Buffer): [charset: string, markBytes: number] {
  if (first >= 0x20) return [ISO_6937, 0];
  if (first === NUMBERED_SET) return [`iso-8859-${part}`, 3];
  return [WIDE_SETS[first] ?? (first >= 1 && first <= 11 ? `iso-8859-${first + 4}` : ISO_6937), 1];
}

/** `override` replaces any set of single bytes, marked or not. Compressed text gives nothing. */
export function dvbText(bytes: Buffer, override?: string): string {
  if (bytes.length === 0 || bytes[0] === COMPRESSED) return '';
  const [stated, markBytes] = charsetOf(bytes);
  const charset = stated.startsWith('iso-') ? (override ?? stated) : stated;
  let text: Uint8Array = bytes.subarray(markBytes);
  // These are DVB's control codes, which TextDecoder would take for Windows' letters.
  if (charset.startsWith('iso'))
    text = text.map((byte) => (byte === LINE_BREAK ? 10 : byte)).filter((byte) => byte < 0x80 || byte > 0x9f);
  const decoder = charset === ISO_6937 ? undefined : decoderOf(charset);
  return plainText(decoder ? decoder.decode(text) : from6937(text));
}

/** A text in several parts, each with its own mark. A cut may fall inside a character. */
export function joinedDvbText(parts: readonly Buffer[], override?: string): string {
  const runs: { readonly charset: string; readonly bytes: Buffer[] }[] = [];
  for (const part of parts) {
    if (part.length === 0 || part[0] === COMPRESSED) continue;
    const [[charset, markBytes], last] = [charsetOf(part), runs.at(-1)];
    if (last?.charset === charset) last.bytes.push(part.subarray(markBytes));
    else runs.push({ charset, bytes: [part] });
  }
  return runs.map(({ bytes }) => dvbText(Buffer.concat(bytes), override)).join('');
}

export const utf16Text = (bytes: Buffer): string =>
  Buffer.from(bytes.subarray(0, bytes.length & ~1))
    .swap16()
    .toString('utf16le');

function atscSegment(cursor: Cursor): string {
  const [compression, mode, bytes] = [cursor.u8(), cursor.u8(), cursor.block()];
  if (compression !== 0) return '';
  if (mode === UTF_16_MODE) return utf16Text(bytes);
  return mode > LAST_PAGE_MODE ? '' : String.fromCharCode(...Array.from(bytes, (byte) => (mode << 8) | byte));
}

/** Of a string in several languages, the one that is wanted, or else the first. */
export function atscText(bytes: Buffer, wanted?: string): string {
  const cursor = new Cursor(bytes);
  const read = (): [string, string] => [cursor.language(), cursor.list(3, atscSegment, cursor.u8()).join('')];
  const strings = cursor.list(4, read, cursor.u8());
  return plainText((strings.find(([language]) => language === wanted) ?? strings[0])?.[1] ?? '');
}
