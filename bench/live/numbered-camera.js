// Loaded into the viewer: a camera with a moving, noisy picture and its frame number, which tells when it took each frame.
import { execFileSync } from 'node:child_process';
import { createMockCard } from 'meteorcap/mock';

const [WIDTH, HEIGHT, PICTURES, BITS, BAR_ROWS] = [1280, 720, 60, 16, 16];
const [ROW, BYTES] = [2 * WIDTH, 2 * WIDTH * HEIGHT];
const source = `testsrc2=${WIDTH}x${HEIGHT}:r=30,gblur=sigma=2,noise=alls=6:allf=t`;
const args = `-v error -f lavfi -i ${source} -frames ${PICTURES} -pix_fmt yuyv422 -f rawvideo -`;
const film = execFileSync('ffmpeg', args.split(' '), { maxBuffer: PICTURES * BYTES });
const taken = [];

function pictures({ number }) {
  const picture = film.subarray((number % PICTURES) * BYTES).subarray(0, BYTES);
  for (let row = 0; row < BAR_ROWS; row++)
    for (let bit = 0; bit < BITS; bit++) {
      const start = row * ROW + (bit * ROW) / BITS;
      picture.fill(Buffer.of((number >> bit) & 1 ? 235 : 16, 128), start, start + ROW / BITS);
    }
  taken.push([Date.now(), number]);
  return picture;
}

process.env.METEORCAP_DEVICE = createMockCard({
  formats: ['yuyv422'],
  sizes: [{ columns: WIDTH, rows: HEIGHT }],
  pictures,
}).path;
process.on('message', () => process.send(taken));
process.channel.unref();
