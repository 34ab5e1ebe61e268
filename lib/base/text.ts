/** The text of a file, however an editor saved it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Our files start with an ASCII character, so in UTF-16 with no mark one of the first two bytes is zero.
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const pairs = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  const text =
    isLittle || isBig ? (isBig ? pairs.swap16() : pairs).toString('utf16le') : Buffer.from(bytes).toString();
  // DOS ends a file with Ctrl-Z.
  return text.replaceAll('\ufeff', '').replaceAll('\x1a', '').replace(/\r\n?/g, '\n');
}
