import { open } from 'meteorcap';
import { edidOf } from '../support/edid.js';
import { mockCard } from '../support/mock.js';
import { mockRig } from './rig.js';

const YUYV = { columns: 320, rows: 240, oformat: 'yuyv422' };

/** What the real drivers share with their profiles, so that one suite holds the two together. */
export const UVCVIDEO = { geometry: YUYV, bars: true, cameraOnly: true, formats: 1 };
export const LOOPBACK = { bars: true, cameraOnly: true, formats: 1, noControls: true, shared: true };

const GRABBER = { geometry: YUYV, formats: 1, bothFields: true, radioPath: undefined };

async function bridgeWithEdid() {
  const card = mockCard({ like: 'tc358743' });
  const device = await open(card.path);
  await device.setEdid(edidOf(1));
  await device.close();
  return card.path;
}

const TRAITS = {
  uvcvideo: { ...UVCVIDEO, radioPath: undefined },
  v4l2loopback: { ...LOOPBACK, geometry: { ...YUYV, columns: 640, rows: 480 }, radioPath: undefined },
  bttv: {},
  cx88: {},
  saa7134: {},
  em28xx: GRABBER,
  usbtv: { ...GRABBER, geometry: { ...YUYV, columns: 720, rows: 576 }, palOrder: 'bottom-first' },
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
