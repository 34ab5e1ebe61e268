import type { Request } from '../../abi/request.js';
import { encode } from '../../abi/types.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { v4l2_edid } from '../../abi/v4l2/video.js';
import { hasErrno } from '../../base/errors.js';
import { type DeviceNode, isDeclined } from '../node.js';

const BLOCK_BYTES = 128;

/** Resolves to the number of blocks in the driver's answer. E2BIG is an answer too: the most that it can hold. */
async function exchange(node: DeviceNode, request: Request<unknown>, edid: Buffer): Promise<number> {
  const { abi } = node;
  const pad = (await node.ask(VIDIOC.G_INPUT)) ?? 0;
  const head = encode(v4l2_edid, { pad, blocks: edid.length / BLOCK_BYTES }, abi);
  const links = [0, v4l2_edid.member('edid', abi).offset, 1];
  await node
    .send(request, edid.length > 0 ? { blocks: [head, edid], links } : { blocks: [head], links: [] })
    .catch((error: unknown) => {
      if (!hasErrno(error, 'E2BIG')) throw error;
    });
  return v4l2_edid.read(head, 0, abi).blocks;
}

/** The current input's EDID: empty if it has none yet, and undefined if it cannot have one. */
export async function readEdid(node: DeviceNode): Promise<Buffer | undefined> {
  try {
    const edid = Buffer.alloc(BLOCK_BYTES * (await exchange(node, VIDIOC.G_EDID, Buffer.alloc(0))));
    if (edid.length > 0) await exchange(node, VIDIOC.G_EDID, edid);
    return edid;
  } catch (error) {
    if (hasErrno(error, 'ENODATA')) return Buffer.alloc(0);
    if (isDeclined(error)) return undefined;
    throw error;
  }
}

export async function writeEdid(node: DeviceNode, edid: Buffer): Promise<void> {
  const current = await readEdid(node);
  if (!current)
    throw node.unsupported('has no EDID on its current input. Only HDMI and DVI inputs have one.');
  // Each write makes the source drop its signal for a while.
  if (current.equals(edid)) return;
  const room = BLOCK_BYTES * (await exchange(node, VIDIOC.S_EDID, Buffer.from(edid)));
  if (room < edid.length)
    throw node.unsupported(`holds an EDID of ${room} bytes at most, and this one has ${edid.length}.`);
}
