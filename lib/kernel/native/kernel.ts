import { readdir, realpath, stat } from 'node:fs/promises';
import { monotonicNow } from '../../base/clock.js';
import { CaptureError } from '../../base/errors.js';
import { hasDevices, noDevicesError } from '../addon.js';
import type { Errno, Kernel, KernelFile, OpenMode } from '../kernel.js';
import { systemError } from '../system-error.js';
import { NativeFile } from './file.js';
import { canLendMemory } from './mapping.js';
import { permissionAdvice } from './permission.js';
import { isInSysfs, originOf } from './sysfs.js';
import { enterLayer, V4L2_LAYER } from './v4l2-layer.js';

/** Node has no name for it. */
const LINUX_EHOSTDOWN: Errno = 'E112';

/** The system that this process runs on. */
export const nativeKernel: Kernel = {
  system: process.platform,
  arch: process.arch,
  now: monotonicNow,
  timeOfDay: () => Date.now() * 1000,
  // PipeWire gives a node whichever of its cameras is next, so the node's own hardware says nothing.
  originOf: async (path) => (V4L2_LAYER === 'pipewire' ? {} : originOf(path)),
  // FreeBSD's devfs has only the nodes that are there.
  vouchesFor: async (path) => process.platform === 'freebsd' || isInSysfs(path),

  get lendsMemory(): boolean {
    return canLendMemory();
  },

  async resolve(path: string): Promise<string> {
    if (!hasDevices()) throw noDevicesError('ERR_DEVICE_NOT_FOUND');
    const refuse = (error: NodeJS.ErrnoException): never => {
      throw systemError(error.code as Errno, 'open', path);
    };
    const status = await stat(path).catch(refuse);
    if (status.isCharacterDevice()) return realpath(path).catch(refuse);
    const kind = status.isFile()
      ? 'a regular file'
      : status.isDirectory()
        ? 'a directory'
        : 'no character device';
    throw new CaptureError(
      'ERR_NOT_A_CAPTURE_DEVICE',
      `${path} is ${kind}. Give a node such as /dev/video0.`,
      {
        path,
      },
    );
  },

  async listNodes(folder = '/dev'): Promise<string[]> {
    if (!hasDevices()) return [];
    return (await readdir(folder).catch(() => [])).map((name) => `${folder}/${name}`);
  },

  async open(path: string, mode: OpenMode): Promise<KernelFile> {
    await enterLayer(path);
    const file = await NativeFile.open(path, mode);
    if (typeof file !== 'string') return file;
    if (file === LINUX_EHOSTDOWN && V4L2_LAYER === 'pipewire')
      throw systemError(
        'EHOSTDOWN',
        'open',
        path,
        'PipeWire does not answer. Start it, or leave out pw-v4l2.',
      );
    throw systemError(file, 'open', path, file === 'EACCES' ? await permissionAdvice(path) : undefined);
  },
};
