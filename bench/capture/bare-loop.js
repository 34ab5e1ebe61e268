// The least that an async loop over safe frames can do: dequeue, lend, revoke and requeue. It has no Frame, ring,
// counts, timeout or handling of errors, so it shows what those cost, and what is left to gain.
import { requestNumber } from '../../dist/abi/request.js';
import { V4L2 } from '../../dist/abi/v4l2/constants.js';
import { VIDIOC } from '../../dist/abi/v4l2/requests.js';
import { DEFAULT_FRAMES } from '../../dist/drivers/driver.js';
import { DeviceNode } from '../../dist/drivers/node.js';
import { BufferQueue } from '../../dist/drivers/v4l2/buffer-queue.js';
import { nativeKernel } from '../../dist/kernel/native/kernel.js';

/** The bytes of each frame, in the format that the device has now. */
export async function bareFrames(path) {
  const node = await DeviceNode.open(nativeKernel, path);
  const queue = await BufferQueue.allocate(node, V4L2.BUF_TYPE_VIDEO_CAPTURE, DEFAULT_FRAMES);
  const { argument } = queue;
  const mappings = queue.buffers.flat();
  const [dequeue, requeue] = [VIDIOC.DQBUF, VIDIOC.QBUF].map((request) =>
    node.file.prepareIoctl(requestNumber(request, node.abi), argument),
  );
  for (const index of mappings.keys()) await queue.queue(argument.reset(index));
  await queue.streamOn();

  let loan;
  let resolve;
  const park = (next) => {
    resolve = next;
  };
  node.file.watch('readable', () => {
    if (dequeue()) return;
    loan = mappings[argument.index].lend(0, argument.bytesUsed(0));
    resolve({ value: loan.data, done: false });
  });
  const keepAlive = setInterval(() => {}, 2 ** 30);
  const iterator = {
    next() {
      if (loan?.end() && requeue()) throw new Error('The driver refused a buffer.');
      return new Promise(park);
    },
    async return() {
      clearInterval(keepAlive);
      await node.close();
      return { done: true };
    },
  };
  return { [Symbol.asyncIterator]: () => iterator };
}
