import { BSD } from '../../abi/bsd/requests.js';
import type { Request } from '../../abi/request.js';
import type { Dispatch } from '../core/dispatch.js';
import type { Camera } from '../picture/camera.js';

const POWER_ON = { hue: 0, brightness: 0, contrast: 216, u: 254, v: 180, chromaGain: 44, notch: 0 };
type Registers = typeof POWER_ON;

const signedByte = (value: number): number => (value << 24) >> 24;
const nineBits = (value: number): number => value & 0x1ff;

/** The decoder's picture registers. No value is ever refused: excess bits are cut off. */
export class PictureRegisters {
  #values: Registers = POWER_ON;
  #neutral: Registers = POWER_ON;

  constructor(private readonly camera: Camera) {}

  /** `levels` are where a card's own power-on values differ from the Bt848's. */
  reset(levels: Partial<Registers> = {}): void {
    this.#neutral = { ...POWER_ON, ...levels };
    this.#set(this.#neutral);
  }

  /** The one-byte controls of meteor(4). */
  // biome-ignore format: one control to a line
  serveBytes(requests: Dispatch): void {
    this.#pair(requests, BSD.METEORGHUE, BSD.METEORSHUE, ({ hue }) => hue, (hue) => ({ hue }));
    this.#pair(requests, BSD.METEORGBRIG, BSD.METEORSBRIG, ({ brightness }) => brightness + 128, (level) => ({ brightness: level - 128 }));
    this.#pair(requests, BSD.METEORGCONT, BSD.METEORSCONT, ({ contrast }) => contrast >> 1, (level) => ({ contrast: level * 2 }));
    this.#pair(requests, BSD.METEORGCSAT, BSD.METEORSCSAT, ({ v }) => v >> 1, (level) => ({ u: level * 2, v: level * 2 }));
  }

  // biome-ignore format: one control to a line
  serveChromaGain(requests: Dispatch): void {
    this.#pair(requests, BSD.METEORGCHCV, BSD.METEORSCHCV, ({ chromaGain }) => chromaGain, (chromaGain) => ({ chromaGain }));
  }

  /** The whole registers, on bktr's tuner node. */
  // biome-ignore format: one control to a line
  serveWords(requests: Dispatch): void {
    this.#pair(requests, BSD.BT848_GHUE, BSD.BT848_SHUE, ({ hue }) => hue, (level) => ({ hue: signedByte(level) }));
    this.#pair(requests, BSD.BT848_GBRIG, BSD.BT848_SBRIG, ({ brightness }) => brightness, (level) => ({ brightness: signedByte(level) }));
    this.#pair(requests, BSD.BT848_GCONT, BSD.BT848_SCONT, ({ contrast }) => contrast, (level) => ({ contrast: nineBits(level) }));
    this.#pair(requests, BSD.BT848_GCSAT, BSD.BT848_SCSAT, ({ v }) => v, (level) => ({ u: nineBits(level), v: nineBits(level) }));
    this.#pair(requests, BSD.BT848_GUSAT, BSD.BT848_SUSAT, ({ u }) => u, (level) => ({ u: nineBits(level) }));
    this.#pair(requests, BSD.BT848_GVSAT, BSD.BT848_SVSAT, ({ v }) => v, (level) => ({ v: nineBits(level) }));
    this.#pair(requests, BSD.BT848_GLNOTCH, BSD.BT848_SLNOTCH, ({ notch }) => notch, (level) => ({ notch: level & 7 }));
    requests.on(BSD.BT848_SCBARS, () => this.#showBars(true));
    requests.on(BSD.BT848_CCBARS, () => this.#showBars(false));
  }

  #showBars(shown: boolean): void {
    this.camera.colorBars = shown;
  }

  #pair(
    requests: Dispatch,
    get: Request<number>,
    set: Request<number>,
    read: (values: Registers) => number,
    write: (level: number) => Partial<Registers>,
  ): void {
    requests.on(get, () => read(this.#values));
    requests.on(set, (level) => this.#set(write(level)));
  }

  #set(changes: Partial<Registers>): void {
    this.#values = { ...this.#values, ...changes };
    const ratio = (name: keyof Registers): number => this.#values[name] / this.#neutral[name];
    Object.assign(this.camera.look, {
      hue: (this.#values.hue * 90) / 128,
      brightness: this.#values.brightness,
      contrast: ratio('contrast'),
      saturation: ((ratio('u') + ratio('v')) / 2) * ratio('chromaGain'),
    });
  }
}
