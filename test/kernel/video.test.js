import { listDevices, open } from 'meteorcap';
import { expect, test } from 'vitest';
import { openOn } from '../contract/rig.js';
import { barsOf, expectBars, failureOf, withCode } from '../support/frames.js';
import { reloadVivid, VIDEO, v4l2Ctl, vividRig } from './vivid.js';

test('the card is listed once, and its other nodes say what they are', async () => {
  reloadVivid();
  expect(await listDevices()).toEqual([
    {
      path: VIDEO,
      api: 'v4l2',
      driver: 'vivid',
      card: 'vivid',
      zeroCopy: true,
      id: 'vivid@platform:vivid-000',
      busInfo: 'platform:vivid-000',
    },
  ]);
  const nodes = {
    video2: /metadata.*Open \/dev\/video0/,
    video1: /output.*loopback/,
    vbi0: /openVbi/,
    radio0: /openTuner/,
  };
  for (const [node, message] of Object.entries(nodes)) {
    expect(await failureOf(open(`/dev/${node}`))).toMatchObject({
      code: 'ERR_NOT_A_CAPTURE_DEVICE',
      message: expect.stringMatching(message),
    });
  }
});

test('sizes and rates are listed as v4l2-ctl lists them', async () => {
  const device = await openOn(vividRig());
  const sizes = [...v4l2Ctl('--list-framesizes', 'UYVY').matchAll(/Discrete (\d+)x(\d+)/g)];
  expect(await device.listSizes()).toEqual(
    sizes.map(([, columns, rows]) => ({ type: 'discrete', columns: +columns, rows: +rows })),
  );
  const rates = [
    ...v4l2Ctl('--list-frameintervals', 'width=320,height=180,pixelformat=UYVY').matchAll(/\(([\d.]+) fps/g),
  ];
  expect((await device.listRates()).map(({ fps }) => fps)).toEqual(rates.map(([, fps]) => +fps));
  expect(await device.setFps(25)).toBe(25);
  expect(v4l2Ctl('--get-parm')).toMatch(/25\.000/);
  await device.setInput('hdmi');
  expect(await device.listSizes()).toMatchObject([{ type: 'stepwise', columns: { min: 16, step: 2 } }]);
});

test('the norm is detected, and sets the field order', async () => {
  const device = await openOn(vividRig());
  await device.setInput('svideo');
  await device.setGeometry({ columns: 180, rows: 144 });
  expect((await device.read()).field).toBe('top-first');
  v4l2Ctl('--set-ctrl', 'standard_signal_mode=4');
  v4l2Ctl('--set-ctrl', 'standard=1');
  expect(await device.setNorm('auto')).toBe('ntsc-j');
  expect(v4l2Ctl('--get-standard')).toContain('NTSC-M-JP');
  await device.setGeometry({ columns: 180, rows: 120 });
  expect((await device.read()).field).toBe('bottom-first');
});

test('HDMI timings are listed, set and detected', async () => {
  const device = await openOn(vividRig());
  await expect(device.setTimings('auto')).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
  await device.setInput('hdmi');
  expect(await device.listTimings()).toContainEqual({ columns: 1920, rows: 1080, fps: 25, interlaced: true });
  await device.setTimings({ columns: 720, rows: 576, fps: 50 });
  expect(v4l2Ctl('--get-dv-timings')).toMatch(/width: 720\s+Active height: 576.*50\.00 frames/s);
  v4l2Ctl('--set-ctrl', 'dv_timings_signal_mode=4');
  expect(await device.setTimings('auto')).toEqual({ columns: 640, rows: 480, fps: 59.94, interlaced: false });
  expect((await device.read()).width).toBe(640);
  v4l2Ctl('--set-ctrl', 'dv_timings_signal_mode=1');
  await expect(device.setTimings('auto')).rejects.toEqual(withCode('ERR_NO_SIGNAL'));
});

test.each(['multiplanar=1', 'multiplanar=2'])('a crop takes part of the picture, with %s', async (option) => {
  const device = await openOn(vividRig(option));
  expect(await device.getCrop()).toBeUndefined();
  await device.setInput('svideo');
  expect(await device.getPixelAspect()).toBeCloseTo(59 / 54);
  await device.setGeometry({ columns: 180, rows: 144, oformat: 'rgb24' });
  await expect(device.setCrop({ left: 700, width: 100 })).rejects.toThrow(/width.*1 to 20/);
  expect(await device.setCrop({ left: 360 })).toEqual({ left: 360, top: 0, width: 360, height: 576 });
  expect(barsOf(await device.read())[0]).toEqual([191, 0, 191]);
});

test('planes that the driver keeps apart hold the bars', async () => {
  const device = await openOn(vividRig('multiplanar=2'));
  for (const [code, format, planes] of [
    ['NM12', 'nv12', 2],
    ['YM12', 'yuv420p', 3],
    ['YM16', 'yuv422p', 3],
  ]) {
    await device.setGeometry({ oformat: `fourcc:${code}` });
    const frame = await device.captureSingle();
    expect([frame.format, new Set(frame.planes.map(({ data }) => data.buffer)).size]).toEqual([
      format,
      planes,
    ]);
    expectBars(frame);
  }
});

test('a padded stride that another program set is followed', async () => {
  const device = await openOn(vividRig());
  await device.setInput('svideo');
  v4l2Ctl('--set-fmt-video', 'width=320,height=240,pixelformat=YU12,bytesperline=384');
  const frame = await device.read();
  expect(frame.planes.map((plane) => plane.stride)).toEqual([384, 192, 192]);
  expectBars(frame, 238);
});

test('single fields that another program chose are woven in the order of their norm, or left', async () => {
  const device = await openOn(vividRig());
  await device.setInput('svideo');
  await device.setNorm('ntsc');
  v4l2Ctl('--set-fmt-video', 'width=180,height=60,field=alternate');
  expect(await device.read()).toMatchObject({ height: 120, field: 'bottom-first' });
  expect(await device.setGeometry({ fields: 'both' })).toMatchObject({ rows: 120, adjusted: false });
  expect(v4l2Ctl('--get-fmt-video')).toMatch(/180\/120.*Interlaced/s);
});

test('a size whose chroma the driver rounds down is adjusted, or refused at once if another program set it', async () => {
  const device = await openOn(vividRig());
  await device.setInput('svideo');
  const odd = { columns: 362, rows: 240, oformat: 'yuv420p' };
  await expect(device.setGeometry(odd, { exact: true })).rejects.toThrow(/columns 360 for 362/);
  expect(await device.setGeometry(odd)).toMatchObject({ columns: 360, adjusted: true });
  expectBars(await device.read());
  v4l2Ctl('--set-fmt-video', 'width=362,height=240,pixelformat=YU12,bytesperline=362');
  const error = await failureOf(device.read({ timeout: 0 }));
  expect(error).toMatchObject({
    code: 'ERR_UNSUPPORTED',
    message: expect.stringMatching(/130080 bytes.*takes 130320/),
  });
});

test('no whole frame of a format with no name is taken for a short one', async () => {
  const device = await openOn(vividRig());
  const unnamed = (await device.listFormats()).filter(({ format }) => format.startsWith('fourcc:'));
  expect(unnamed.length).toBeGreaterThan(10);
  for (const { format } of unnamed) {
    await device.setGeometry({ oformat: format });
    await device.read();
  }
  expect((await device.getCounts()).framesDamaged).toBe(0);
});
