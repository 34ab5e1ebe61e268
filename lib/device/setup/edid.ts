import { expectBytes } from '../../base/bytes.js';
import { badValue } from '../../base/expect.js';
import { decodeText } from '../../base/text.js';

const BLOCK_BYTES = 128;
const MAX_BLOCKS = 256;
const HEADER = Buffer.from('00ffffffffffff00', 'hex');
/** Where the first block says how many follow. */
const EXTENSION_COUNT = 126;
/** Comments, the frame of v4l2-ctl's C array, and edid-decode's title and report. */
const NOT_BYTES =
  /\/\*.*?\*\/|(?:#|\/\/)[^\n]*|[^\n]*=\s*\{|\};?|(?:edid-decode|EDID) \(hex\):|\n\s*-{8,}.*/gis;

/** Text has no such bytes, apart from the zeros of UTF-16. */
const isBinary = (bytes: Buffer): boolean =>
  bytes.subarray(0, 3).equals(HEADER.subarray(0, 3)) || bytes.some((byte) => byte > 0 && byte < 8);

function fromHex(text: string): Buffer {
  // A comment leaves its line breaks, so that lines keep their numbers.
  const lines = text.replace(NOT_BYTES, (part) => part.replace(/[^\n]/g, '')).split('\n');
  const digits = lines.flatMap((line, index) =>
    (line.match(/[^\s,;\u200b]+/g) ?? []).map((word) => {
      const [, hex] = /^(?:0x)?((?:[\da-f]{2})+)$/i.exec(word) ?? [];
      if (hex) return hex;
      throw badValue(`line ${index + 1} of the EDID`, 'bytes in hexadecimal, such as 00 ff', word);
    }),
  );
  return Buffer.from(digits.join(''), 'hex');
}

/**
 * Checks an EDID, and gives its bytes. It takes the contents of a file: binary, or hexadecimal text as v4l2-ctl and
 * edid-decode write it.
 */
export function parseEdid(file: Uint8Array | string): Buffer {
  const given = Buffer.from(typeof file === 'string' ? file : expectBytes('an EDID that is not text', file));
  const edid = isBinary(given) ? given : fromHex(decodeText(given));
  const blocks = edid.length / BLOCK_BYTES;
  if (!Number.isInteger(blocks) || blocks < 1 || blocks > MAX_BLOCKS)
    throw badValue('the size of the EDID', `1 to ${MAX_BLOCKS} blocks of 128 bytes`, edid.length);
  const start = edid.subarray(0, HEADER.length);
  if (!start.equals(HEADER))
    throw badValue('the start of the EDID', HEADER.toString('hex'), start.toString('hex'));
  const stated = 1 + (edid[EXTENSION_COUNT] as number);
  for (let block = 0; block < blocks; block++) {
    const bytes = edid.subarray(block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES);
    const right = -bytes.subarray(0, -1).reduce((sum, byte) => sum + byte) & 0xff;
    if (bytes.at(-1) !== right)
      throw badValue(`the checksum of block ${block} of the EDID`, `${right}`, bytes.at(-1));
  }
  // HDMI 2.1 has more blocks than it states here, but none has fewer.
  if (blocks < stated)
    throw badValue('the size of the EDID', `the ${stated * BLOCK_BYTES} bytes that it states`, edid.length);
  return edid;
}
