// Holds the middle of the picture at a mid grey, as an SN9C10x's frame header was meant to let a program do.
import { type ControlInfo, measureBrightness, open } from 'meteorcap';

const WANTED = 140;
const TOLERANCE = 4;

const camera = await open(process.argv[2] ?? 'mock:v4l2');
try {
  const controls = await camera.controls.list();
  const named = (wanted: string): ControlInfo | undefined => controls.find(({ name }) => name === wanted);
  // A camera that can do it itself is left to, and only its brightness is steered.
  const control = (named('auto_exposure') ? undefined : named('exposure')) ?? named('brightness');
  if (!control) throw new Error('This camera has no exposure to set.');
  const [min, max, step] = [control.min, control.max, control.step].map(Number) as [number, number, number];
  let level = Number(await camera.controls.get(control.name));

  // A change takes a few frames to show.
  for await (const frame of camera.frames({
    format: 'gray',
    width: 160,
    height: 120,
    fps: 8,
    queue: 1,
    count: 60,
  })) {
    const { inside } = measureBrightness(frame, { left: 40, top: 30, width: 80, height: 60 });
    console.log(`${control.name} ${level}: mean ${inside.mean.toFixed(0)}`);
    const error = WANTED - inside.mean;
    if (Math.abs(error) <= TOLERANCE) break;
    const steps = Math.sign(error) * Math.ceil(((Math.abs(error) / 512) * (max - min)) / step);
    level = Math.min(max, Math.max(min, level + steps * step));
    await camera.controls.set(control.name, level);
  }
} finally {
  await camera.close();
}
