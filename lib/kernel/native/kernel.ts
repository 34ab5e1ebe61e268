import { readdir, realpath, stat } from 'node:fs/promises';
import { monotonicNow } from '../../base/clock.js';
import { CaptureError } from '../../base/errors.js';
import type { Errno, Kernel, KernelFile, OpenMode } from '../kernel.js';
import { systemError } from '../system-error.js';
import { NativeFile } from './file.js';
import { canLendMemory } from './mapping.js';
import { permissionAdvice } from './permission.js';
import { originOf } from './sysfs.js';

/** The system that this process runs on. */
export const nativeKernel: Kernel = {
  system: process.platform,
  arch: process.arch,
  now: monotonicNow,
  timeOfDay: () => Date.now() * 1000,
  originOf,

  get lendsMemory(): boolean {
    return canLendMemory();
  },

  async resolve(path: string): Promise<string> {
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

  async listNodes(): Promise<string[]> {
    return (await readdir('/dev').catch(() => [])).map((name) => `/dev/${name}`);
  },

  async open(path: string, mode: OpenMode): Promise<KernelFile> {
    const file = await NativeFile.open(path, mode);
    if (typeof file !== 'string') return file;
    throw systemError(file, 'open', path, file === 'EACCES' ? await permissionAdvice(path) : undefined);
  },
};
