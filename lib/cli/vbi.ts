/** Opening a VBI node, ready for captions or teletext. */
import { type FrameIterator, type Norm, openVbi, type VbiDevice, type VbiLines } from '../index.js';
import type { Invocation } from './command.js';
import { namedDevice, nodesNamed, noneFound, withDevice } from './devices.js';
import { tolerate } from './errors.js';
import { runUntil } from './interrupt.js';
import type { Options } from './options.js';
import { applySource, applyTuning, selectTuner, timeoutOf } from './setup.js';
import { say } from './terminal.js';

const SERVICES = {
  captions: { scanning: 525, norm: 'ntsc' },
  teletext: { scanning: 625, norm: 'pal' },
} as const satisfies Record<string, { scanning: number; norm: Norm }>;

type Service = keyof typeof SERVICES;

async function openNode(options: Options): Promise<VbiDevice> {
  const path = namedDevice(options) ?? (await nodesNamed('vbi'))[0];
  if (!path) throw new Error(noneFound('VBI device'));
  return openVbi(path, { standalone: true });
}

/** What the user leaves open is chosen so that the service can come: an analogue input, and its usual norm. */
async function prepare(device: VbiDevice, service: Service, options: Options): Promise<void> {
  if (options.input === undefined && (await device.listNorms()).length === 0) await selectTuner(device);
  await applySource(device, options);
  const { scanning, norm } = SERVICES[service];
  if (!options.norm && (await device.getSampling()).scanning !== scanning) {
    // Another program's capture holds the norm where it is.
    if (await device.setNorm(norm).catch(tolerate('ERR_DEVICE_BUSY')))
      say(`The norm is now ${norm.toUpperCase()}, for ${service}. Give --norm for another.`);
  }
  await applyTuning(device, options);
}

/** Hands `read` the lines of each frame, until Ctrl-C or the end of `--duration`. */
export function withLines(
  service: Service,
  { options, signal: interrupt }: Invocation,
  read: (frames: FrameIterator<VbiLines>) => Promise<void>,
): Promise<void> {
  return withDevice(openNode(options), async (device) => {
    await prepare(device, service, options);
    // No card slices the captions of 625-line video.
    const needsRaw = service === 'captions' && (await device.getSampling()).scanning === 625;
    const source = needsRaw ? 'raw' : 'auto';
    await runUntil(interrupt, options.duration, (signal) =>
      read(device.captureLines({ source, signal, timeout: timeoutOf(options) })),
    );
  });
}
