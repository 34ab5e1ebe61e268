/** A valid EDID of so many blocks, whose bytes depend on `seed`. */
export function edidOf(blocks, seed = 1) {
  const edid = Buffer.from(Array.from({ length: blocks * 128 }, (_, at) => (at * 7 + seed) & 0xff));
  edid.write('00ffffffffffff00', 'hex');
  edid[126] = blocks - 1;
  for (let end = 127; end < edid.length; end += 128)
    edid[end] = -edid.subarray(end - 127, end).reduce((sum, byte) => sum + byte) & 0xff;
  return edid;
}

/** As v4l2-ctl prints it: 16 bytes to a line, and an empty line between blocks. */
export const hexOf = (edid) =>
  edid
    .toString('hex')
    .replace(/.{32}/g, (line) => `${line.match(/../g).join(' ')}\n`)
    .replace(/(.*\n){8}(?=.)/g, '$&\n');
