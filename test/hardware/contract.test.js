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
const noRate = (await device.getFps()) === undefined;
const noControls = !(await device.controls.list()).some(({ name }) => name === 'brightness');

/** What the card does with the fields of PAL. */
async function fieldTraits() {
  const norm = await device.getNorm();
  await device.setInput('svideo');
  await device.setNorm('pal');
  const bothFields = (await device.setGeometry({ rows: 240, fields: 'odd' })).fields === 'both';
  await device.setGeometry({ fields: 'both' });
  await device.setInput(index);
  if (norm) await device.setNorm(norm);
  // usbtv alone sends PAL's bottom field first.
  return { bothFields, palOrder: device.info.driver === 'usbtv' ? 'bottom-first' : 'top-first' };
}

const fields = cameraOnly ? {} : await fieldTraits();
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
  noRate,
  noControls,
  ...fields,
  topField: device.info.api === 'meteor' ? 'even' : 'odd',
});
