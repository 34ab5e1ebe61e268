import { convert, open } from 'meteorcap';
import { expect, test } from 'vitest';
import { barError } from '../pixel/pictures.js';
import { closing } from '../support/mock.js';
import { usbCamera } from './usb-camera.js';

const camera = usbCamera('gspca_sonixb');

test('Bayer and compressed frames from gspca_sonixb are the picture that went in', async () => {
  const device = await closing(open(await camera.plug({ kind: 'sonix' })));
  const modes = await device.listModes();
  expect([device.info.driver, new Set(modes.map(({ format }) => format))]).toEqual([
    'sonixb',
    new Set(['bayer_bggr8', 'sn9c10x']),
  ]);
  const pictures = new Map();
  for (const mode of modes) {
    await device.setMode(mode, { exact: true });
    const picture = convert(await device.read({ skip: 1 }), 'rgb24');
    expect(picture.width).toBe(mode.width);
    expect(barError(picture), JSON.stringify(mode)).toBe(1);
    // The sizes that come in both formats agree to the byte.
    expect(picture.data.equals(pictures.get(mode.width) ?? picture.data)).toBe(true);
    pictures.set(mode.width, picture.data);
  }
  expect(pictures.size).toBeLessThan(modes.length);
});
