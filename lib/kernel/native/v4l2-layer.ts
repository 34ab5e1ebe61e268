/** libcamerify and pw-v4l2 preload a library that answers V4L2's calls inside this process, in the kernel's place. */
import { readFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { CaptureError } from '../../base/errors.js';
import type { V4l2Layer } from '../kernel.js';
import { sys } from './sys.js';
import { folderOf } from './sysfs.js';

function findLayer(): V4l2Layer | undefined {
  let libraries = process.env.LD_PRELOAD ?? '';
  try {
    libraries = readFileSync('/proc/self/maps', 'latin1');
  } catch {
    // A container may have no /proc, and then the environment has to do.
  }
  if (libraries.includes('v4l2-compat.so')) return 'libcamera';
  return libraries.includes('libpw-v4l2.so') ? 'pipewire' : undefined;
}

/** The layer that this process runs under, if any. */
export const V4L2_LAYER: V4l2Layer | undefined = process.platform === 'linux' ? findLayer() : undefined;

/**
 * Comes before each open. Under a layer, it makes the calls of all threads take turns. libcamera's makes its table of
 * cameras once in a process (V4L2CompatManager::start) and reads past it for a later one, so that is refused.
 */
export async function enterLayer(path: string): Promise<void> {
  // PipeWire gives its cameras to nodes in the order of their opening, which waiting for a file here would shuffle.
  if (V4L2_LAYER === 'pipewire') sys().enterLayer('');
  if (V4L2_LAYER !== 'libcamera') return;
  const nodes = await readdir('/sys/class/video4linux').catch((): string[] => []);
  const firstNodes = sys().enterLayer(nodes.join()).split(',');
  const [, name] = /\/video4linux\/(video\d+)$/.exec(await folderOf(path).catch(() => '')) ?? [];
  if (!name || !nodes.includes(name) || firstNodes.includes(name)) return;
  const message = `${path} was plugged in after libcamera had started, and its V4L2 layer cannot take that. Start this program again.`;
  throw new CaptureError('ERR_UNSUPPORTED', message, { path });
}
