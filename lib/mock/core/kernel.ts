import { posix } from 'node:path';
import type { Kernel, KernelFile, OpenMode } from '../../kernel/kernel.js';
import { systemError } from '../../kernel/system-error.js';
import type { Board, NodeModel } from './board.js';
import { MockFile } from './file.js';

/** A system whose only devices are the nodes of one card, in `folder`. */
export class MockKernel implements Kernel {
  readonly system: string;
  readonly arch: string;
  readonly lendsMemory = true;

  constructor(
    readonly board: Board,
    readonly folder: string,
  ) {
    this.system = board.settings.system;
    this.arch = board.settings.arch;
  }

  now(): number {
    return this.board.clock.now();
  }

  async resolve(path: string): Promise<string> {
    this.#model(path);
    return path;
  }

  async listNodes(): Promise<string[]> {
    return this.board.plugged ? [...this.board.nodes.keys()].map((name) => `${this.folder}/${name}`) : [];
  }

  async open(path: string, mode: OpenMode): Promise<KernelFile> {
    await new Promise<void>((resolve) => this.board.defer(resolve));
    const file = await MockFile.open(this.board, posix.basename(path), this.#model(path), mode);
    if (typeof file === 'string') throw systemError(file, 'open', path);
    return file;
  }

  #model(path: string): NodeModel {
    const model = this.board.nodes.get(posix.basename(path));
    if (!model || !this.board.plugged) throw systemError('ENOENT', 'open', path);
    return model;
  }
}
