/**
 * v4l2loopback, after its 0.12.7. A producer and any number of readers share one set of buffers, so what is
 * private on other drivers here reaches every program. Version 0.15 admits one reader at a time.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { ignore } from '../../base/serial.js';
import { systemError } from '../../kernel/system-error.js';
import { MAX_FRAMES } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { NO_PRODUCER } from '../quirks.js';

/** A producer that writes nothing for so long is taken to have left. */
const PRODUCER_PAUSE = { looks: 20, ms: 50 };

/**
 * When each shared buffer was last written. They are there without REQBUFS, which marks them all as unmapped and
 * so makes every other reader's next dequeue fail (init_buffers). Empty on a version that does need the request.
 */
export async function sharedBuffers(node: DeviceNode, type: number): Promise<number[]> {
  const stamps = new Map<number, number>();
  while (node.quirks.isLoopback && stamps.size < MAX_FRAMES) {
    const buffer = await node.ask(VIDIOC.QUERYBUF, { type, memory: V4L2.MEMORY_MMAP, index: stamps.size });
    // An index past the last wraps round.
    if (!buffer || stamps.has(buffer.m.offset)) break;
    stamps.set(buffer.m.offset, buffer.timestamp.tv_sec * 1e6 + buffer.timestamp.tv_usec);
  }
  return [...stamps.values()];
}

/**
 * With exclusive_caps, only a producer that streamed gives the output back when it closes (v4l2_loopback_close).
 * After one that used write(), as FFmpeg does, the node is neither input nor output, and once QUERYCAP has said so
 * the kernel refuses it every format. Passing for a streaming producer, for a moment, mends that.
 */
export async function reviveLoopback(node: DeviceNode): Promise<void> {
  const producer = await node.reopen();
  await producer.call(VIDIOC.STREAMON, V4L2.BUF_TYPE_VIDEO_OUTPUT).catch(ignore);
  await producer.close();
}

/** Without a producer, 0.12 has no format, and 0.15 has one but says that its input has no signal. */
export async function hasProducer(node: DeviceNode): Promise<boolean> {
  if (!(await node.ask(VIDIOC.G_FMT, { type: V4L2.BUF_TYPE_VIDEO_CAPTURE }))) return false;
  return !(((await node.ask(VIDIOC.ENUMINPUT))?.status ?? 0) & V4L2.IN_ST_NO_SIGNAL);
}

/** Passes on any other driver. */
export async function expectProducer(node: DeviceNode): Promise<void> {
  if (node.quirks.isLoopback && !(await hasProducer(node)))
    throw systemError('EINVAL', VIDIOC.G_FMT.name, node.path, NO_PRODUCER, 'ERR_NO_SIGNAL');
}

/** Whether the node calls itself a camera now. It spares the node a QUERYCAP, and the harm above. */
export async function offersCapture(node: DeviceNode): Promise<boolean> {
  return (await node.ask(VIDIOC.G_INPUT)) !== undefined;
}

/** For the same reason, a node that is no output may have only readers left. Frames that still come tell. */
export async function isBeingWritten(node: DeviceNode): Promise<boolean> {
  const look = async (): Promise<string> => `${await sharedBuffers(node, V4L2.BUF_TYPE_VIDEO_CAPTURE)}`;
  const before = await look();
  // A version that keeps its buffers private also keeps its capabilities true.
  if (!before) return true;
  for (let turn = 0; turn < PRODUCER_PAUSE.looks; turn++) {
    await sleep(PRODUCER_PAUSE.ms);
    if ((await look()) !== before) return true;
  }
  return false;
}
