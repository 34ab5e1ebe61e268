import { writeFile } from 'node:fs/promises';
import { listDevices, open } from '../index.js';

const FILE = 'capture.ppm';

const real = (await listDevices()).find(({ error }) => !error);
const device = await open(real?.path ?? 'mock:v4l2');
try {
  await device.setGeometry({ oformat: 'rgb24' });
  const { width, height, planes } = await device.read();
  const rows = Array.from(
    { length: height },
    (_, row) => planes[0]?.data.subarray(row * planes[0].stride).subarray(0, width * 3) ?? '',
  );
  await writeFile(FILE, [`P6\n${width} ${height}\n255\n`, ...rows]);
  console.log(`Wrote ${FILE} from ${device.info.path}${real ? '' : ', as there is no real device'}.`);
} finally {
  await device.close();
}
