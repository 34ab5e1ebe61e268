import { posix } from 'node:path';
import { CaptureError } from '../../base/errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import { nativeKernel } from '../../kernel/native/kernel.js';
import { mountedKernels } from '../../kernel/registry.js';
import { type Abilities, Frontend } from './frontend.js';
import type { TvSystem } from './multiplex.js';

/** A digital tuner, or a recorded file that stands in for one. */
export interface TvInfo {
  readonly path: string;
  /** What the driver calls it. */
  readonly name: string;
  /** A file has none. */
  readonly systems: readonly TvSystem[];
}

/** An entry of {@link listTvTuners}. */
export interface ListedTvTuner extends TvInfo {
  /** Why it could not be asked. It then has no name and no systems. */
  readonly error?: CaptureError;
}

export interface FrontendLocation {
  readonly kernel: Kernel;
  readonly path: string;
}

export const isFrontend = (path: string): boolean => /^frontend\d+$/.test(posix.basename(path));

/** The machine's own in order, then those of the mocks that are listed. */
export async function findFrontends(): Promise<FrontendLocation[]> {
  const adapters = nativeKernel.system === 'linux' ? await nativeKernel.listNodes('/dev/dvb') : [];
  const own = (await Promise.all(adapters.map((adapter) => nativeKernel.listNodes(adapter))))
    .flat()
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  const found: FrontendLocation[] = own.map((path) => ({ kernel: nativeKernel, path }));
  for (const { kernel, listed } of mountedKernels.values())
    if (listed) found.push(...(await kernel.listNodes()).map((path) => ({ kernel, path })));
  return found.filter(({ path }) => isFrontend(path));
}

export const abilitiesOf = ({ kernel, path }: FrontendLocation): Promise<Abilities> =>
  Frontend.look(kernel, path, (frontend) => frontend.abilities());

export const tvInfoOf = (path: string, { name, deliveries }: Abilities): TvInfo =>
  Object.freeze({ path, name, systems: [...new Set(deliveries.map(({ system }) => system))] });

/** The digital tuners of this machine. It disturbs none that is in use. */
export async function listTvTuners(): Promise<ListedTvTuner[]> {
  const describe = async (location: FrontendLocation): Promise<ListedTvTuner> => {
    try {
      return tvInfoOf(location.path, await abilitiesOf(location));
    } catch (error) {
      if (!(error instanceof CaptureError)) throw error;
      return { path: location.path, name: '', systems: [], error };
    }
  };
  const tuners: ListedTvTuner[] = [];
  // One at a time: the frontends of an adapter may exclude each other.
  for (const location of await findFrontends()) tuners.push(await describe(location));
  return tuners;
}
