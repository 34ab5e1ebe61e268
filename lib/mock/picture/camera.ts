import { type FrameLayout, layoutBytes } from '../../pixel/layout.js';
import type { MockSettings } from '../options.js';
import { drawScene } from './encode.js';
import { flatJpeg } from './flat-jpeg.js';
import { type Look, paletteFor } from './palette.js';
import { plainBars, snow, testCard } from './scenes.js';
import { nullPackets } from './transport-stream.js';

export const NEUTRAL: Readonly<Look> = { brightness: 0, contrast: 1, saturation: 1, hue: 0 };

/** What a card's current input sees. */
export class Camera {
  readonly look: Look = { ...NEUTRAL };
  /** Whether a source is plugged into the card. */
  connected = true;
  /** The lines of the source's norm, where it does not simply follow the card's. */
  lines: 525 | 625 | undefined;
  /** Which of its modes the HDMI source sends. */
  hdmiMode = 0;
  /** Whether the tuner has a station, or the HDMI source an EDID to go by; always true on the other inputs. */
  isOnStation: () => boolean = () => true;
  /** The decoder's own pattern, which replaces the input. */
  colorBars = false;

  constructor(private readonly settings: MockSettings) {}

  get hasSignal(): boolean {
    return this.connected && this.isOnStation();
  }

  /** Writes frame `number` into `blocks`, and returns its length in bytes. */
  shoot(layout: FrameLayout, blocks: readonly Buffer[], number: number): number {
    const { width, height, format } = layout;
    const own = this.hasSignal ? this.settings.pictures?.bytesOf(layout, number) : undefined;
    if (own) {
      let copied = 0;
      for (const [index, block] of blocks.entries()) {
        const room = blocks.length > 1 ? layoutBytes(layout.planes.slice(index, index + 1)) : block.length;
        const part = own.subarray(copied, copied + room);
        block.set(part);
        copied += part.length;
      }
      return copied;
    }
    if (format === 'fourcc:MPEG') return nullPackets(number).copy(blocks[0] as Buffer);
    const scene = this.colorBars
      ? plainBars(width)
      : this.hasSignal
        ? testCard(width, height, number)
        : snow(width, number);
    const palette = paletteFor(this.look);
    if (format === 'mjpeg') return flatJpeg(scene, palette, width, height).copy(blocks[0] as Buffer);
    drawScene(scene, palette, layout, blocks);
    return layoutBytes(layout.planes);
  }
}
