/** Finding a node that the user has not named by its path. */
import { CaptureError } from '../../base/errors.js';
import { driverInfoOf } from '../../drivers/attach.js';
import { PIPELINE_ADVICE } from '../../drivers/pipeline-advice.js';
import { hasDevices, noDevicesError } from '../../kernel/addon.js';
import { deviceOf, idsOf } from './identity.js';
import { isFirstWayIn, probe, type Sighting } from './list.js';
import { candidateNodes, type Location, type Purpose } from './nodes.js';

interface Named {
  readonly location: Location;
  readonly ids: readonly string[];
  /** Why the node could not be asked for its id. */
  readonly error?: unknown;
}

/** It opens a node only where nothing else can name it. */
async function nameNode(location: Location): Promise<Named> {
  const { kernel, path } = location;
  const origin = await kernel.originOf(path);
  const known = idsOf(origin);
  if (known.length > 0) return { location, ids: known };
  return driverInfoOf(kernel, path).then(
    (info) => ({ location, ids: idsOf(origin, info) }),
    (error: unknown) => ({ location, ids: [], error }),
  );
}

/** Without sysfs, all the nodes of one device have the same id. What they can do tells them apart. */
async function narrowed(nodes: readonly Named[], purpose: Purpose): Promise<readonly Named[]> {
  if (nodes.length < 2 || purpose === 'vbi') return nodes;
  const seen = await Promise.all(nodes.map(async (node) => ({ ...node, ...(await probe(node.location)) })));
  const fitting = seen.filter(isFirstWayIn).filter(({ device }) => !device === (purpose === 'output'));
  return fitting.length > 0 ? fitting : nodes;
}

const notFound = (message: string, cause?: unknown): CaptureError =>
  new CaptureError('ERR_DEVICE_NOT_FOUND', message, { cause });

export async function findById(id: string, purpose: Purpose): Promise<Location> {
  const nodes = await Promise.all((await candidateNodes(purpose, 'all')).map(nameNode));
  const matching = (wanted: (each: string) => boolean): Named[] =>
    nodes.filter(({ ids }) => ids.some(wanted));
  const exact = matching((each) => each === id);
  // A card's id also stands for its VBI node.
  const [found, ...others] = await narrowed(
    exact.length === 0 && purpose === 'vbi' ? matching((each) => deviceOf(each) === deviceOf(id)) : exact,
    purpose,
  );
  if (found && others.length === 0) return found.location;
  if (found) {
    const choices = [found, ...others].map(({ ids, location }) => `${ids[0]} (${location.path})`);
    throw notFound(`Several devices have the id ${id}. Name one of them: ${choices.join(', ')}.`);
  }
  const present = new Set(nodes.flatMap(({ ids }) => ids.slice(0, 1).map(deviceOf)));
  const shut = nodes.find(({ error }) => error instanceof CaptureError && error.code === 'ERR_PERMISSION');
  const advice = [
    present.size > 0 ? `Those that are here have ${[...present].join(', ')}.` : 'None is plugged in.',
    ...(shut ? [`${shut.location.path} could not be asked, for lack of permission.`] : []),
  ];
  throw notFound(`No device has the id ${id}. ${advice.join(' ')}`, shut?.error);
}

const givesPictures = ({ device, loopback }: Sighting): boolean =>
  device !== undefined && !device.error && !device.needsPipeline && loopback !== 'idle';

/** The first device that can give pictures in colour. It stops there, since a look resets a BSD card. */
export async function findDefault(): Promise<Location> {
  const passed: (Sighting & { location: Location })[] = [];
  for (const location of await candidateNodes('video')) {
    const sighting = await probe(location);
    if (givesPictures(sighting) && !sighting.isGrey) return location;
    passed.push({ ...sighting, location });
  }
  const grey = passed.find(givesPictures);
  if (grey) return grey.location;
  const error = passed.find(({ device }) => device?.error)?.device?.error;
  if (error) throw error;
  const idle = passed.find(({ device, loopback }) => device && loopback);
  if (idle) return idle.location;
  if (!hasDevices()) throw noDevicesError('ERR_DEVICE_NOT_FOUND');
  const stage = passed.find(({ device }) => device)?.location.path;
  throw notFound(`No capture device was found.${stage ? ` There is ${stage}, but ${PIPELINE_ADVICE}` : ''}`);
}
