import { open } from 'meteorcap';
import { edidOf } from '../support/edid.js';
import { mockCard } from '../support/mock.js';
import { mockRig } from './rig.js';

const YUYV = { columns: 320, rows: 240, oformat: 'yuyv422' };

/** What the real drivers share with their profiles, so that one suite holds the two together. */
export const UVCVIDEO = { geometry: YUYV, bars: true, cameraOnly: true, formats: 1 };
export const LOOPBACK = { bars: true, cameraOnly: true, formats: 1, noControls: true, shared: true };
export const LAYER = { ...UVCVIDEO, noControls: true, noRate: true };
export const EM28XX = { geometry: YUYV, bars: true, formats: 1, bothFields: true };
export const USBTV = {
  ...EM28XX,
  geometry: { ...YUYV, columns: 720, rows: 480 },
  palOrder: 'bottom-first',
  signalUnknown: true,
};

async function bridgeWithEdid() {
  const card = mockCard({ like: 'tc358743' });
  const device = await open(card.path);
  await device.setEdid(edidOf(1));
  await device.close();
  return card.path;
}

const VIRTUAL = { ...LOOPBACK, geometry: { ...YUYV, columns: 640, rows: 480 }, radioPath: undefined };

const TRAITS = {
  uvcvideo: { ...UVCVIDEO, radioPath: undefined },
  libcamera: { ...LAYER, radioPath: undefined },
  v4l2loopback: VIRTUAL,
  'v4l2loopback-0.15': { ...VIRTUAL, shared: false },
  bttv: {},
  cx88: {},
  saa7134: {},
  em28xx: { ...EM28XX, radioPath: undefined },
  usbtv: { ...USBTV, radioPath: undefined },
  ivtv: { geometry: { ...YUYV, oformat: 'fourcc:MPEG' }, bars: false, bothFields: true, byteStream: true },
  tc358743: {
    path: bridgeWithEdid,
    geometry: { columns: 1280, rows: 720, oformat: 'uyvy422' },
    formats: 2,
    cameraOnly: true,
    noControls: true,
    radioPath: undefined,
  },
};

export const profileRig = (like) => mockRig({ like }, TRAITS[like]);
