/** Which device a command means, and opening it. */
import { readdir } from 'node:fs/promises';
import { type Device, listDevices, open, openTuner, type TunerDevice } from '../index.js';
import { explain, isCaptureError, tolerate } from './errors.js';
import type { Options } from './options.js';

const tryMock = (mock = 'mock:bktr'): string => `To try without hardware, add -d ${mock}`;

export const noneFound = (what: string, mock?: string): string =>
  `No ${what} was found${/linux|bsd/.test(process.platform) ? '' : ': real devices need Linux or a BSD'}. ${tryMock(mock)}`;

/** The device that the user chose, if any. */
export const namedDevice = ({ device }: Options): string | undefined =>
  device ?? (process.env.METEORCAP_DEVICE || undefined);

/** The nodes `/dev/STEMn`, in order. */
export async function nodesNamed(stem: string): Promise<string[]> {
  const names = (await readdir('/dev').catch(() => [])).filter((name) =>
    new RegExp(`^${stem}\\d+$`).test(name),
  );
  return names.sort(new Intl.Collator('en', { numeric: true }).compare).map((name) => `/dev/${name}`);
}

/** Opens the video device that the user chose, or else the library's default. */
export function openVideo(options: Options): Promise<Device> {
  const named = namedDevice(options);
  const how = { reconnect: options.reconnect };
  if (named) return open(named, how);
  return open(undefined, how).catch((error: unknown) => {
    const lacksAdvice = isCaptureError(error, 'ERR_DEVICE_NOT_FOUND') && !error.message.includes('mock:');
    throw lacksAdvice ? new Error(`${explain(error)} ${tryMock()}`) : error;
  });
}

/** Opens the device that the user chose, or else the first real one that has a tuner. */
export async function findTuner(options: Options, purpose: 'tv' | 'radio'): Promise<TunerDevice> {
  const named = namedDevice(options);
  if (named) return openTuner(named);
  // bktr's tuner nodes come before the list of devices, since making that resets its cards.
  const sources = [
    () => nodesNamed('tuner'),
    async () => (purpose === 'tv' ? (await listDevices()).map(({ path }) => path) : []),
    () => nodesNamed('radio'),
  ];
  for (const source of sources) {
    for (const path of await source()) {
      const tuner = await openTuner(path).catch(tolerate('ERR_UNSUPPORTED', 'ERR_DEVICE_NOT_FOUND'));
      if (tuner) return tuner;
    }
  }
  throw new Error(purpose === 'tv' ? noneFound('tuner') : noneFound('radio', 'mock:radio'));
}

/** Opens a video node. A radio, a tuner node and a bktr card in use still have their tuner and controls. */
export async function openAny(options: Options): Promise<Device | TunerDevice> {
  try {
    return await openVideo(options);
  } catch (error) {
    const path = namedDevice(options);
    // A radio's id is none of a video device.
    if (
      !path ||
      !isCaptureError(error, 'ERR_NOT_A_CAPTURE_DEVICE', 'ERR_DEVICE_BUSY', 'ERR_DEVICE_NOT_FOUND')
    )
      throw error;
    return openTuner(path).catch(() => Promise.reject(error));
  }
}

/** Closes a device after `work`, however that ends. */
export async function withDevice<Opened extends { close(): Promise<void> }, Result>(
  opening: Opened | Promise<Opened>,
  work: (device: Opened) => Promise<Result>,
): Promise<Result> {
  const device = await opening;
  try {
    return await work(device);
  } finally {
    await device.close();
  }
}
