import { isUtf8 } from 'node:buffer';

/** Word by word, since one stray byte, or a line from another editor, must not spoil the rest. */
const decodeMixed = (bytes: Buffer): string =>
  bytes.toString('latin1').replace(/[^\t-\r ]+/g, (word) => {
    const own = Buffer.from(word, 'latin1');
    return isUtf8(own) ? own.toString() : word;
  });

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  // Our files start with an ASCII character, so in UTF-16 with no mark one of the first two bytes is zero.
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  if (!isLittle && !isBig) return isUtf8(bytes) ? bytes.toString() : decodeMixed(bytes);
  const pairs = bytes.subarray(0, bytes.length & ~1);
  return (isBig ? pairs.swap16() : pairs).toString('utf16le');
}

/** The text of a file, however an editor saved it: UTF-8, UTF-16 or Latin-1, with any mark and any line ends. */
export function decodeText(bytes: Uint8Array): string {
  // DOS ends a file with Ctrl-Z.
  return decode(Buffer.from(bytes))
    .replace(/\ufeff/g, '')
    .replaceAll('\x1a', '')
    .replace(/\r\n?/g, '\n');
}
