import { attachDriver } from '../drivers/attach.js';
import { Controls } from './controls/controls.js';
import { Panel } from './controls/panel.js';
import { Device } from './device.js';
import { infoOf, type Target } from './discovery/locate.js';
import { Lifetime } from './lifetime.js';
import type { OpenOptions } from './open.js';
import { CaptureStream } from './read-stream.js';
import { applySettings, readSettings } from './settings/settings.js';
import { Hub } from './sharing/hub.js';
import { Reconnection } from './sharing/reconnection.js';
import { Relay } from './sharing/relay.js';
import { Audio } from './tuner/audio.js';
import { Tuner } from './tuner/tuner.js';

/** Opens a node, and puts a Device together from what its driver has. */
export async function attachDevice(target: Target, { io, reconnect }: OpenOptions): Promise<Device> {
  const first = await attachDriver(target.kernel, target.path, io);
  const relay = reconnect ? new Relay(first) : undefined;
  const driver = relay?.driver ?? first;
  const info = infoOf(target, driver.info);
  const lifetime = new Lifetime(info.path);
  const reconnection = relay && new Reconnection(relay, lifetime, io);
  const { controls, tuner, audio } = driver.accessories;
  const panel = new Panel(controls, info.path);
  const device = new Device(driver, info, lifetime, {
    controls: new Controls(panel, lifetime),
    tuner: tuner && new Tuner(tuner, panel, lifetime),
    audio: audio && new Audio(audio, panel, lifetime),
    connectionListeners: reconnection?.listeners,
    makeHub: (engine, getSlots) => new Hub(engine, getSlots, reconnection),
    makeStream: (source, options) => new CaptureStream(source, options),
    readSettings,
    applySettings,
  });
  await reconnection?.serve(device);
  return device;
}
