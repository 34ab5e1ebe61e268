/** One line of data, in the form of V4L2's sliced API but with its ITU-R number in the frame. */
export interface BroadcastLine {
  service: 'caption' | 'teletext' | 'wss';
  field: 1 | 2;
  line: number;
  data: Uint8Array;
}

/** Sets the top bit of a seven-bit code where that makes its ones odd. */
export function withParity(code: number): number {
  let folded = code ^ (code >> 4);
  folded ^= folded >> 2;
  folded ^= folded >> 1;
  return folded & 1 ? code : code | 0x80;
}

/** The codes of a text's characters. */
export function codesOf(text: string): number[] {
  return Array.from(text, (character) => character.charCodeAt(0));
}
