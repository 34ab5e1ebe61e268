const layout = (scanning, samplingRate, samplesPerLine, offset, start, lines) => ({
  scanning,
  samplingRate,
  samplesPerLine,
  stride: samplesPerLine,
  offset,
  start,
  count: [lines, lines],
  interlaced: false,
});

/** vivid's and the Bt848's rates and line lengths, at offsets that keep every service on the line. */
export const SAMPLINGS = {
  'NTSC at 27 MHz': layout(525, 27_000_000, 1440, 250, [10, 273], 12),
  'NTSC at 28.6 MHz': layout(525, 28_636_363, 1600, 244, [10, 273], 12),
  'PAL at 27 MHz': layout(625, 27_000_000, 1440, 256, [8, 320], 16),
  'PAL at 35.5 MHz': layout(625, 35_468_950, 2044, 270, [8, 320], 16),
};

/** A repeatable source of integers below a limit. */
export function seededRandom(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export const parity = (code) => (code.toString(2).replaceAll('0', '').length % 2 ? code : code | 0x80);
export const codes = (text) => [...Buffer.from(text, 'latin1')];
export const hamming = (nibble) => Buffer.from('1502495e6473382fd0c78c9ba1b6fdea', 'hex')[nibble];

/** Frames with random data on every line that can carry a service. */
export function randomFrames({ scanning, start, count }, length, seed = 1) {
  const random = seededRandom(seed);
  const lineAt = (field, line) => {
    if (scanning === 525) {
      const data = Uint8Array.of(random(128), random(128)).map(parity);
      return line === 21 || line === 284 ? { service: 'caption', field, line, data } : [];
    }
    if (line === 23) return { service: 'wss', field, line, data: Uint8Array.of(random(256), random(64)) };
    return { service: 'teletext', field, line, data: Uint8Array.from({ length: 42 }, () => random(256)) };
  };
  const fieldAt = (half) => Array.from({ length: count[half] }, (_, i) => lineAt(half + 1, start[half] + i));
  return Array.from({ length }, () => [fieldAt(0), fieldAt(1)].flat(2));
}

/** How many lines of `service` in the frames `sent` are in the frames `received`, with every bit right. */
export function countRecovered(sent, received, service) {
  const same = (a, b) => a.service === b.service && a.line === b.line && Buffer.compare(a.data, b.data) === 0;
  const recovered = (lines, frame) => lines.filter((a) => received[frame].some((b) => same(a, b)));
  return sent.flatMap(recovered).filter((line) => line.service === service).length;
}

/** A frame for each byte pair of the parts. A control code is an array, and is sent twice. */
export function captionFrames(parts, field = 1) {
  const bytes = parts.flatMap((part) =>
    typeof part === 'string' ? codes(part.length % 2 ? `${part}\0` : part) : [...part, ...part],
  );
  return Array.from({ length: bytes.length / 2 }, (_, index) => {
    const data = Uint8Array.from(bytes.slice(index * 2, index * 2 + 2), parity);
    return [{ service: 'caption', field, line: field === 1 ? 21 : 284, data }];
  });
}

/** A teletext packet: its address and any further `nibbles` in Hamming code, then the text. */
export function teletextRow(magazine, row, text, nibbles = []) {
  const address = [(magazine & 7) | ((row & 1) << 3), row >> 1, ...nibbles].map(hamming);
  const data = Uint8Array.from([...address, ...codes(text.padEnd(40 - nibbles.length)).map(parity)]);
  return { service: 'teletext', field: 1, line: 7, data };
}

/** The header of `page`, such as 0x100. `language` is the bits C12, C13 and C14, C12 highest. */
export function teletextHeader(page, { subcode = 0, erase, serial, suppress, language = 0, text = '' } = {}) {
  const digits = (value, count) => Array.from({ length: count }, (_, place) => (value >> (4 * place)) & 15);
  const control = (serial ? 1 : 0) | ((language & 4) >> 1) | ((language & 2) << 1) | ((language & 1) << 3);
  const nibbles = [...digits(page, 2), ...digits(subcode | (erase ? 0x80 : 0), 4), suppress ? 1 : 0, control];
  return teletextRow(page >> 8, 0, text, nibbles);
}

/** Hamming 24/18: the check bits stand at the places that are powers of two, and the last makes the parity odd. */
function triplet([address, mode, code]) {
  let data = address | (mode << 6) | (code << 11);
  const bits = [0];
  for (let place = 1; place < 24; place++) {
    bits[place] = place & (place - 1) ? data & 1 : 0;
    if (place & (place - 1)) data >>= 1;
  }
  const oddOver = (mask) => bits.reduce((sum, bit, place) => (place & mask ? sum ^ bit : sum), 1);
  for (const place of [1, 2, 4, 8, 16]) bits[place] = oddOver(place);
  bits[24] = oddOver(31);
  const word = bits.reduce((sum, bit, place) => sum | ((bit << place) >> 1), 0);
  return [word & 255, (word >> 8) & 255, word >> 16];
}

/** A packet X/26 of up to 13 triplets, each [address, mode, data]. Termination marks fill it. */
export function teletextEnhancement(magazine, triplets, designation = 0) {
  const line = teletextRow(magazine, 26, '', [designation]);
  line.data.set(Array.from({ length: 13 }, (_, at) => triplet(triplets[at] ?? [63, 31, 127])).flat(), 3);
  return line;
}
