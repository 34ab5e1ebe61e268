import { BSD } from '../../abi/bsd/requests.js';
import type { Request } from '../../abi/request.js';
import type { Assignment, ControlDriver, ControlInfo, ControlValue } from '../accessories.js';
import type { DeviceNode } from '../node.js';

/** The BSD drivers cannot list their controls, so each is described here. */
export interface FixedControl {
  readonly info: ControlInfo;
  read(): Promise<ControlValue>;
  write(value: number): Promise<unknown>;
}

const labelOf = (name: string): string =>
  name.replace('_', ' ').replace(/\b./g, (letter) => letter.toUpperCase());

export function level(name: string, initial: number, min = 0, max = min + 255): ControlInfo {
  return { name, label: labelOf(name), type: 'integer', min, max, step: 1, default: initial, flags: [] };
}

export function toggle(name: string, initial: boolean): ControlInfo {
  return { ...level(name, 0, 0, 1), type: 'boolean', default: initial };
}

/** meteor(4)'s one-byte controls, as a getter and a setter. */
export const BYTE_CONTROLS = {
  brightness: [BSD.METEORGBRIG, BSD.METEORSBRIG],
  contrast: [BSD.METEORGCONT, BSD.METEORSCONT],
  saturation: [BSD.METEORGCSAT, BSD.METEORSCSAT],
  hue: [BSD.METEORGHUE, BSD.METEORSHUE],
  chroma_gain: [BSD.METEORGCHCV, BSD.METEORSCHCV],
} as const satisfies Record<string, readonly [Request<number>, Request<number>]>;

export function byteControl(
  node: DeviceNode,
  name: keyof typeof BYTE_CONTROLS,
  initial: number,
): FixedControl {
  const [get, set] = BYTE_CONTROLS[name];
  return {
    info: level(name, initial, name === 'hue' ? -128 : 0),
    read: () => node.call(get),
    write: (value) => node.call(set, value),
  };
}

export class FixedControls implements ControlDriver {
  readonly #controls: Map<string, FixedControl>;

  constructor(controls: readonly FixedControl[]) {
    this.#controls = new Map(controls.map((control) => [control.info.name, control]));
  }

  async list(): Promise<ControlInfo[]> {
    return [...this.#controls.values()].map(({ info }) => structuredClone(info));
  }

  async describe(name: string): Promise<ControlInfo | undefined> {
    return this.#controls.get(name)?.info;
  }

  read(name: string): Promise<ControlValue> {
    return (this.#controls.get(name) as FixedControl).read();
  }

  async write(assignments: readonly Assignment[]): Promise<void> {
    for (const [name, value] of assignments) await this.#controls.get(name)?.write(Number(value));
  }
}
