// Saves a small WebP of one frame as thumbnail.webp.
import { open, toSharpInput } from 'meteorcap';
import sharp from 'sharp';

const device = await open(process.argv[2] ?? 'mock:v4l2');
try {
  const { data, raw } = toSharpInput(await device.read());
  const { width, height } = await sharp(data, { raw }).resize(160).toFile('thumbnail.webp');
  console.log(`Wrote thumbnail.webp, ${width}x${height}`);
} finally {
  await device.close();
}
