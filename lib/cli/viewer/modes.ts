/** The formats, sizes and rates that the page offers. */
import type { Device, PixelFormat, RateInfo, SizeInfo, Span } from '../../index.js';
import { tolerate } from '../errors.js';
import { isDecodable } from '../setup.js';
import { rounded } from '../units.js';
import type { Outputs } from './feed.js';
import type { Menu, State } from './page/protocol.js';

/** For a device that scales freely. */
const USUAL_SIZES =
  '160x120 320x240 352x288 640x360 640x480 720x480 720x576 1280x720 1920x1080 3840x2160'.split(' ');
const USUAL_RATES = [1, 5, 10, 15, 25, 30, 50, 60];

export async function formatsFor(device: Device, { video, processor }: Outputs): Promise<PixelFormat[]> {
  const takesH264 = video !== undefined && processor.isIdle;
  return (await device.listFormats())
    .filter((each) => isDecodable(each) || (takesH264 && each.format === 'h264'))
    .map(({ format }) => format);
}

function sizesOf(size: SizeInfo): string[] {
  if (size.type === 'discrete') return [`${size.columns}x${size.rows}`];
  const fits = (side: string | undefined, { min, max }: Span): boolean =>
    min <= Number(side) && Number(side) <= max;
  const usual = USUAL_SIZES.filter(
    (text) => fits(text.split('x')[0], size.columns) && fits(text.split('x')[1], size.rows),
  );
  return [...usual, `${size.columns.max}x${size.rows.max}`];
}

const ratesOf = (rate: RateInfo): number[] =>
  rate.type === 'discrete'
    ? [rate.fps]
    : [...USUAL_RATES.filter((fps) => fps >= rate.min && fps < rate.max), rate.max];

/** What is in use is always among the choices. */
const menuOf = (value: string, choices: readonly string[]): Menu => ({
  value,
  choices: [...new Set([...choices, value])].filter(Boolean),
});

export async function readModes(device: Device, outputs: Outputs): Promise<State['modes']> {
  const { width, height, format, fps } = await device.getMode();
  const lacking = tolerate('ERR_UNSUPPORTED', 'ERR_NO_SIGNAL');
  const [sizes = [], rates = []] = [
    await device.listSizes().catch(lacking),
    await device.listRates().catch(lacking),
  ];
  const shown = (rate: number | undefined): string => (rate ? String(rounded(rate)) : '');
  return {
    format: menuOf(format, await formatsFor(device, outputs)),
    size: menuOf(`${width}x${height}`, sizes.flatMap(sizesOf)),
    fps: menuOf(shown(fps), rates.flatMap(ratesOf).map(shown)),
  };
}
