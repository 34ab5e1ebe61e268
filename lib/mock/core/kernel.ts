import type { Kernel, KernelFile, NodeOrigin, OpenMode } from '../../kernel/kernel.js';
import { mountedKernels } from '../../kernel/registry.js';
import { systemError } from '../../kernel/system-error.js';
import type { Board, NodeModel } from './board.js';
import { MockFile } from './file.js';

/** The pair that pid.codes keeps for tests. */
const USB_MODEL = '1209:0001';
/** The nodes by which a card is known. */
const FIRST_NODES = /^(video|bktr|meteor)0$/;

/** A system whose only devices are the nodes of one card. */
export class MockKernel implements Kernel {
  readonly system: string;
  readonly arch: string;
  readonly lendsMemory = true;

  constructor(readonly board: Board) {
    this.system = board.settings.system;
    this.arch = board.settings.arch;
  }

  now(): number {
    return this.board.clock.now();
  }

  timeOfDay(): number {
    return this.board.timeOfDayAt(this.now());
  }

  async resolve(path: string): Promise<string> {
    this.#find(path);
    return path;
  }

  async listNodes(): Promise<string[]> {
    return this.board.plugged || this.#hasStaticNodes
      ? [...this.board.nodes.keys()].map((name) => this.board.pathOf(name))
      : [];
  }

  async originOf(path: string): Promise<NodeOrigin> {
    const { name, nodes, settings } = this.board;
    const node = [...nodes.keys()].find((each) => this.board.pathOf(each) === path) ?? '';
    const unit = FIRST_NODES.test(node) || nodes.size === 1 ? undefined : node;
    const { serial } = settings;
    if (!serial) return { name, unit };
    const hasTwin = [...mountedKernels.values()].some(
      ({ kernel }) =>
        kernel !== this &&
        kernel instanceof MockKernel &&
        kernel.board.plugged &&
        kernel.board.settings.serial === serial,
    );
    return { usb: { model: USB_MODEL, serial, hasTwin, port: name }, unit };
  }

  async vouchesFor(): Promise<boolean> {
    return this.board.plugged && !this.#hasStaticNodes;
  }

  async open(path: string, mode: OpenMode): Promise<KernelFile> {
    await new Promise<void>((resolve) => this.board.defer(resolve));
    const node = this.#find(path);
    const file = this.board.plugged ? await MockFile.open(this.board, ...node, mode) : 'ENXIO';
    if (typeof file === 'string') throw systemError(file, 'open', path);
    return file;
  }

  get #hasStaticNodes(): boolean {
    return this.system === 'netbsd' || this.system === 'openbsd';
  }

  #find(path: string): [name: string, model: NodeModel] {
    const node = [...this.board.nodes].find(([name]) => this.board.pathOf(name) === path);
    if (!node || !(this.board.plugged || this.#hasStaticNodes)) throw systemError('ENOENT', 'open', path);
    return node;
  }
}
