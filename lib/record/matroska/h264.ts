/** H.264 as a camera sends it, with start codes, and as Matroska holds it, with lengths (ISO 14496-15). */
const START_CODE = Buffer.of(0, 0, 1);
const [IDR_SLICE, SEQUENCE_PARAMETERS, PICTURE_PARAMETERS, DELIMITER] = [5, 7, 8, 9];

function unitsOf(bytes: Buffer): Buffer[] {
  const units: Buffer[] = [];
  for (let at = bytes.indexOf(START_CODE); at >= 0; ) {
    const next = bytes.indexOf(START_CODE, at + 3);
    let end = next < 0 ? bytes.length : next;
    // No unit ends in a zero, so those are padding, or the first byte of a long start code.
    while (end > at + 3 && bytes[end - 1] === 0) end--;
    if (end > at + 3) units.push(bytes.subarray(at + 3, end));
    at = next;
  }
  return units;
}

const ofType = (units: Buffer[], type: number): Buffer[] =>
  units.filter((unit) => (unit.readUInt8() & 0x1f) === type);

function withLength(unit: Buffer, bytes: number): Buffer[] {
  const length = Buffer.alloc(bytes);
  length.writeUIntBE(unit.length, 0, bytes);
  return [length, unit];
}

/** What a decoder must have before the first picture, or undefined if this frame does not bring it. */
export function configurationOf(bytes: Buffer): Buffer | undefined {
  const units = unitsOf(bytes).filter(({ length }) => length < 2 ** 16);
  const [[sequence], pictures] = [ofType(units, SEQUENCE_PARAMETERS), ofType(units, PICTURE_PARAMETERS)];
  if (!sequence || sequence.length < 4 || pictures.length === 0) return undefined;
  return Buffer.concat([
    // The version, the profile and level, lengths of four bytes, and one set of sequence parameters.
    Buffer.of(1, ...sequence.subarray(1, 4), 0xff, 0xe1),
    ...withLength(sequence, 2),
    Buffer.of(pictures.length),
    ...pictures.flatMap((unit) => withLength(unit, 2)),
  ]);
}

export function toSample(bytes: Buffer): { parts: Buffer[]; isKey: boolean } {
  const units = unitsOf(bytes);
  const isKey = [IDR_SLICE, SEQUENCE_PARAMETERS].some((type) => ofType(units, type).length > 0);
  return { parts: units.flatMap((unit) => withLength(unit, 4)), isKey };
}

/** Gives every key frame the parameters, which some encoders send only once, so that a file can begin at any. */
export function parameterKeeper(): (bytes: Buffer) => Buffer {
  const known = new Map<number, Buffer[]>();
  return (bytes) => {
    const units = unitsOf(bytes);
    const missing = [SEQUENCE_PARAMETERS, PICTURE_PARAMETERS].flatMap((type) => {
      const own = ofType(units, type);
      if (own.length > 0) known.set(type, own);
      return own.length > 0 ? [] : (known.get(type) ?? []);
    });
    if (missing.length === 0 || ofType(units, IDR_SLICE).length === 0) return bytes;
    const all = units.toSpliced(ofType(units, DELIMITER).length, 0, ...missing);
    return Buffer.concat(all.flatMap((unit) => [Buffer.of(0), START_CODE, unit]));
  };
}
