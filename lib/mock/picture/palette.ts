/** How the picture controls stand: an offset in levels, two gains, and an angle in degrees. */
export interface Look {
  brightness: number;
  contrast: number;
  saturation: number;
  hue: number;
}

/** One colour, in BT.601 limited range and in RGB. */
export type Color = Readonly<Record<'y' | 'u' | 'v' | 'r' | 'g' | 'b', number>>;

/** White, yellow, cyan, green, magenta, red, blue and black, as lit channels: red 4, green 2, blue 1. */
const BARS = [7, 6, 3, 2, 5, 4, 1, 0];
const LIT = 191;

export const BAR_COUNT = BARS.length;
export const GRAY_COUNT = 16;
/** The palette holds the bars, then greys from black to white. */
export const BLACK = BAR_COUNT;
export const WHITE = BAR_COUNT + GRAY_COUNT - 1;

const level = (value: number): number => Math.max(0, Math.min(255, Math.round(value)));

function adjust(red: number, green: number, blue: number, look: Look): Color {
  const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
  const [cb, cr] = [(blue - luma) / 1.772, (red - luma) / 1.402];
  const angle = (look.hue * Math.PI) / 180;
  const y = luma * look.contrast + look.brightness;
  const u = (cb * Math.cos(angle) - cr * Math.sin(angle)) * look.saturation;
  const v = (cb * Math.sin(angle) + cr * Math.cos(angle)) * look.saturation;
  return {
    y: level(16 + (y * 219) / 255),
    u: level(128 + (u * 224) / 255),
    v: level(128 + (v * 224) / 255),
    r: level(y + 1.402 * v),
    g: level(y - 0.344136 * u - 0.714136 * v),
    b: level(y + 1.772 * u),
  };
}

export function paletteFor(look: Look): Color[] {
  const bars = BARS.map((lit) => adjust(lit & 4 ? LIT : 0, lit & 2 ? LIT : 0, lit & 1 ? LIT : 0, look));
  const grays = Array.from({ length: GRAY_COUNT }, (_, step) =>
    adjust(step * 17, step * 17, step * 17, look),
  );
  return [...bars, ...grays];
}
