import { listDevices, open } from 'meteorcap';
import { contract } from '../contract/index.js';

const path = process.env.METEORCAP_DEVICE ?? (await listDevices())[0]?.path;
if (!path) throw new Error('No capture device was found. Name one in METEORCAP_DEVICE.');

const device = await open(path);
const formats = (await device.listFormats()).map(({ format }) => format);
const { columns, rows, oformat } = await device.setGeometry({
  columns: 320,
  rows: 240,
  oformat: formats.find((name) => /yuyv|uyvy/.test(name)),
});
const { index } = await device.getInput();
const cameraOnly = !(await device.listInputs()).some(({ kind }) => kind === 'svideo');
await device.close();

// V4L2 remembers the input that the test before left.
async function onFirstInput() {
  const reset = await open(path);
  await reset.setInput(index).finally(() => reset.close());
  return path;
}

contract(`${device.info.card} at ${path}`, {
  path: onFirstInput,
  geometry: { columns, rows, oformat },
  bars: false,
  cameraOnly,
  topField: device.info.api === 'meteor' ? 'even' : 'odd',
});
