const PACKET_BYTES = 188;
const PACKETS_PER_FRAME = 64;
/** The sync byte, the id of a null packet, and "payload only". */
const NULL_HEADER = 0x471fff10;

/** One frame's time of an MPEG transport stream of null packets. Each holds its own number, after its header. */
export function nullPackets(frame: number): Buffer {
  const bytes = Buffer.alloc(PACKETS_PER_FRAME * PACKET_BYTES, 0xff);
  for (let packet = 0; packet < PACKETS_PER_FRAME; packet++) {
    bytes.writeUInt32BE(NULL_HEADER, packet * PACKET_BYTES);
    bytes.writeUInt32BE((frame * PACKETS_PER_FRAME + packet) >>> 0, packet * PACKET_BYTES + 4);
  }
  return bytes;
}
