import { open } from 'meteorcap';
import { closing, mockCard } from '../support/mock.js';

/**
 * The contract suites take a rig:
 *   path()     the node of a card in its start-up state
 *   geometry   a small size that the card grants
 *   bars       whether the card shows 75% colour bars
 *   cameraOnly whether it lacks analogue inputs
 *   topField   the card's name for the top field, if it is not 'odd'
 *   radioPath() the node of its radio, if it has a tuner and the stations that tuning.js names
 *   emptyChannel  a channel of nabcst with no station
 *   options    for open(), if any
 *   formats    how many of its formats the tests can read, if fewer than four
 *   bothFields whether it cannot give one field alone
 *   palOrder   the field order of its PAL frames, if it is not 'top-first'
 *   noControls whether it lacks brightness, contrast and saturation
 *   noRate     whether it has no rate to set or to report
 *   signalUnknown whether it cannot tell if it has a signal
 *   fixedPicture whether its picture does not follow those controls
 *   shared     whether several programs can capture at once
 *   byteStream whether it gives one stream of bytes, and no frames
 */
export async function openOn(rig, geometry) {
  const path = await rig.path();
  const device = await closing(open(path, rig.options));
  await device.setGeometry({ ...rig.geometry, frames: 6, ...geometry });
  if (!rig.noRate) await device.setFps(60);
  return device;
}

const hasTuner = ({ api, system }) => api === 'bktr' || (api !== 'meteor' && system !== 'openbsd');

export const mockRig = (options, extra) => ({
  path: () => mockCard(options).path,
  geometry: { columns: 320, rows: 240, oformat: 'uyvy422' },
  bars: true,
  emptyChannel: 15,
  radioPath:
    hasTuner(options) && (() => mockCard(options).node(options.api === 'bktr' ? 'tuner0' : 'radio0')),
  ...extra,
});
