import { ALIASED_FORMATS, describeFormat, FORMAT_NAMES, FORMATS, type PixelFormat } from './formats.js';

const BIG_ENDIAN = 0x80000000;

export function fourccNumber(code: string): number {
  const isBigEndian = code.length > 4 && code.endsWith('-BE');
  const letters = Buffer.from((isBigEndian ? code.slice(0, -3) : code).padEnd(4), 'latin1');
  return (letters.readUInt32LE() | (isBigEndian ? BIG_ENDIAN : 0)) >>> 0;
}

const NAMES = new Map(
  FORMAT_NAMES.flatMap((name) => FORMATS[name].fourccs.map((code) => [fourccNumber(code), name] as const)),
);

/** `asked` is the name that the program has used, if any. */
export function formatOfFourcc(fourcc: number, asked?: PixelFormat): PixelFormat {
  const named = NAMES.get(fourcc);
  if (named && (named === asked || !(named in ALIASED_FORMATS))) return named;
  const letters = String.fromCharCode(...[0, 8, 16, 24].map((shift) => (fourcc >>> shift) & 0x7f));
  return `fourcc:${letters.replace(/[^ -~]/g, '?')}${fourcc & BIG_ENDIAN ? '-BE' : ''}`;
}

/** The codes that mean `format`, the preferred one first. */
export function fourccsOf(format: PixelFormat): number[] {
  return (describeFormat(format)?.fourccs ?? [format.slice('fourcc:'.length)]).map(fourccNumber);
}

/** The name under which a format is reported: `yuyv422` for `fourcc:YUYV`. */
export function canonicalFormat(format: PixelFormat): PixelFormat {
  return describeFormat(format) ? format : formatOfFourcc(fourccsOf(format)[0] ?? 0);
}

/** The name of a format that is given by its code: `gray12le` for `fourcc:Y12`. */
export function aliasOf(format: PixelFormat): PixelFormat | undefined {
  return describeFormat(format) ? undefined : NAMES.get(fourccsOf(format)[0] ?? 0);
}
