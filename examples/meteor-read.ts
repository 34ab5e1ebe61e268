// The first example of meteor(4): read one 400 by 300 frame into a PPM file.
import { writeFile } from 'node:fs/promises';
import { open } from 'meteorcap';

const device = await open(process.argv[2] ?? 'mock:meteor');
await device.setInput('composite');
await device.setNorm('ntsc');
await device.setGeometry({ columns: 400, rows: 300, frames: 1, oformat: 'bgr0' });
const { data, width, height } = await device.read();
await device.close();

const rgb = Buffer.alloc(width * height * 3);
for (let pixel = 0; pixel < width * height; pixel++)
  rgb.writeUIntBE(data.readUIntLE(pixel * 4, 3), pixel * 3, 3);
await writeFile('rgb24.ppm', [`P6\n${width} ${height}\n255\n`, rgb]);
console.log(`Wrote rgb24.ppm, ${width}x${height}`);
