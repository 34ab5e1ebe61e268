import { attachDriver } from '../drivers/attach.js';
import { Controls } from './controls/controls.js';
import { Panel } from './controls/panel.js';
import { Device } from './device.js';
import { infoOf, type Target } from './discovery/locate.js';
import { Lifetime } from './lifetime.js';
import { Audio } from './tuner/audio.js';
import { Tuner } from './tuner/tuner.js';

/** Opens a node, and puts a Device together from what its driver has. */
export async function attachDevice(target: Target, io: 'mmap' | 'read' | undefined): Promise<Device> {
  const driver = await attachDriver(target.kernel, target.path, io);
  const info = infoOf(target, driver.info);
  const lifetime = new Lifetime(info.path);
  const { controls, tuner, audio } = driver.accessories;
  const panel = new Panel(controls, info.path);
  return new Device(driver, info, lifetime, {
    controls: new Controls(panel, lifetime),
    tuner: tuner && new Tuner(tuner, panel, lifetime),
    audio: audio && new Audio(audio, panel, lifetime),
  });
}
