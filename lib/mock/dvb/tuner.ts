import { expectBoolean, expectInteger, expectOptions, expectString } from '../../base/expect.js';
import type { Errno } from '../../kernel/kernel.js';
import { mountedKernels } from '../../kernel/registry.js';
import { Board, lazyNode } from '../core/board.js';
import { MockKernel } from '../core/kernel.js';
import { mockSettings } from '../options.js';
import type { DvbAdapter } from './adapter.js';

/** A simulated digital tuner, for `openTv(tuner.path)`. It exists in the thread that made it. */
export interface MockTvTuner extends Disposable {
  readonly path: string;
  /** How many descriptors are open on it. */
  readonly openFiles: number;
  /** `false` pulls the aerial. */
  setSignal(signal: boolean): void;
  /** What is open on it stays dead, even after `replug`. */
  unplug(): void;
  /** Puts it back, at the same path. */
  replug(): void;
  /** Fails the next calls of `open`, of `read`, or of an ioctl by its C name. */
  fail(call: string, errno: string, options?: { readonly times?: number }): void;
  /** Unplugs it for good. */
  remove(): void;
}

let tunersMade = 0;

/** The code that makes the broadcast is imported only when a node is first opened. */
export function buildTuner(): { kernel: MockKernel; path: string; aerial: { hasSignal: boolean } } {
  const board = new Board(mockSettings({}), `mock:dvb-${++tunersMade}`);
  const aerial = { hasSignal: true };
  let adapter: Promise<DvbAdapter> | undefined;
  for (const node of ['frontend', 'demux', 'dvr'] as const) {
    const model = lazyNode(async () => {
      adapter ??= import('./adapter.js').then(({ DvbAdapter }) => new DvbAdapter(board, aerial));
      const loaded = await adapter;
      return (opener) => loaded[node](opener);
    });
    board.nodes.set(`${node}0`, model);
  }
  return { kernel: new MockKernel(board), path: board.pathOf('frontend0'), aerial };
}

/** Makes a tuner with the stations of `mock:dvb`, which a test can steer. With `listed`, `listTvTuners` and `openTv()` see it. */
export function createMockTvTuner(options?: { readonly listed?: boolean }): MockTvTuner {
  const listed = expectBoolean('listed', expectOptions('options', options, ['listed']).listed ?? false);
  const { kernel, path, aerial } = buildTuner();
  const { board } = kernel;
  mountedKernels.set(board.name, { kernel, listed });
  const unplug = (): void => {
    board.plugged = false;
    board.generation++;
  };
  const remove = (): void => {
    unplug();
    mountedKernels.delete(board.name);
  };
  return {
    path,
    get openFiles(): number {
      return board.openFiles;
    },
    setSignal(signal: boolean): void {
      aerial.hasSignal = expectBoolean('signal', signal);
    },
    unplug,
    replug(): void {
      board.plugged = true;
    },
    fail(call, errno, how): void {
      const times = expectInteger('times', expectOptions('options', how, ['times']).times ?? 1, 1);
      board.faults.addCall({
        call: expectString('call', call),
        errno: expectString('errno', errno) as Errno,
        after: 0,
        times,
      });
    },
    remove,
    [Symbol.dispose]: remove,
  };
}
