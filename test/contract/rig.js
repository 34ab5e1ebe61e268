import { open } from 'meteorcap';
import { closing, mockCard } from '../support/mock.js';

/**
 * The contract suites take a rig:
 *   path()     the node of a card in its start-up state
 *   geometry   a small size that the card grants
 *   bars       whether the card shows 75% colour bars
 *   cameraOnly whether it lacks analogue inputs
 *   topField   the card's name for the top field, if it is not 'odd'
 *   options    for open(), if any
 */
export async function openOn(rig, geometry) {
  const path = await rig.path();
  const device = await closing(open(path, rig.options));
  await device.setGeometry({ ...rig.geometry, frames: 6, ...geometry });
  await device.setFps(60);
  return device;
}

export const mockRig = (options, extra) => ({
  path: () => mockCard(options).path,
  geometry: { columns: 320, rows: 240, oformat: 'uyvy422' },
  bars: true,
  ...extra,
});
