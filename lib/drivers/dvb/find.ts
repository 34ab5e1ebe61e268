import { posix } from 'node:path';
import { CaptureError } from '../../base/errors.js';
import { hasDevices, noDevicesError } from '../../kernel/addon.js';
import type { Kernel } from '../../kernel/kernel.js';
import { nativeKernel } from '../../kernel/native/kernel.js';
import { mountedKernels } from '../../kernel/registry.js';
import { systemError } from '../../kernel/system-error.js';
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

const isFrontend = (path: string): boolean => /^frontend\d+$/.test(posix.basename(path));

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

export const MOCK_TUNER = 'mock:dvb';

async function locateDefault(): Promise<FrontendLocation> {
  const [first] = await findFrontends();
  if (first) return first;
  if (!hasDevices()) throw noDevicesError('ERR_DEVICE_NOT_FOUND');
  const why =
    nativeKernel.system === 'linux'
      ? 'Check that its driver and firmware are loaded'
      : 'Tuners are driven on Linux alone';
  throw new CaptureError(
    'ERR_DEVICE_NOT_FOUND',
    `No digital tuner was found. ${why}; ${MOCK_TUNER} needs no hardware.`,
  );
}

/** The first, or the one at a path. An adapter's folder stands for its first frontend. */
export async function locateFrontend(path: string | undefined): Promise<FrontendLocation> {
  if (path === undefined) return locateDefault();
  if (path === MOCK_TUNER) return (await import('../../mock/dvb/tuner.js')).buildTuner();
  const kernel = path.startsWith('mock:') ? mountedKernels.get(posix.dirname(path))?.kernel : nativeKernel;
  if (!kernel) throw systemError('ENOENT', 'open', path, `the mock of a digital tuner is ${MOCK_TUNER}.`);
  if (kernel === nativeKernel && !hasDevices()) throw noDevicesError('ERR_DEVICE_NOT_FOUND');
  if (kernel.system !== 'linux')
    throw new CaptureError(
      'ERR_UNSUPPORTED',
      'Digital tuners are driven on Linux alone. A recorded file opens anywhere.',
      { path },
    );
  const node = await kernel.resolve((await kernel.listNodes(path)).filter(isFrontend).sort()[0] ?? path);
  if (isFrontend(node)) return { kernel, path: node };
  const message = `${path} is no digital tuner. Give one such as /dev/dvb/adapter0, or a recorded .ts file.`;
  throw new CaptureError('ERR_NOT_A_CAPTURE_DEVICE', message, { path });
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
