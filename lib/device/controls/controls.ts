import { wrongType } from '../../base/expect.js';
import { ignore } from '../../base/serial.js';
import type { ControlInfo, ControlValue } from '../../drivers/accessories.js';
import type { Lifetime } from '../lifetime.js';
import type { Panel } from './panel.js';

/** The controls that have the same name on every driver, with their values. A card has only some of them. */
export interface CommonControls {
  brightness: number;
  contrast: number;
  saturation: number;
  hue: number;
  chroma_gain: number;
  color_bars: boolean;
  gamma: number;
  sharpness: number;
  gain: number;
  gain_automatic: boolean;
  auto_exposure: number;
  exposure_time_absolute: number;
  white_balance_automatic: boolean;
  white_balance_temperature: number;
  focus_automatic_continuous: boolean;
  focus_absolute: number;
  horizontal_flip: boolean;
  vertical_flip: boolean;
  power_line_frequency: number;
  jpeg_quality: number;
  mute: boolean;
  volume: number;
  bass: number;
  treble: number;
  balance: number;
}

/** A common name, or any other from `list()`. */
export type ControlName = keyof CommonControls | (string & {});

/** The value of the control with that name. */
export type ValueOfControl<Name> = Name extends keyof CommonControls ? CommonControls[Name] : ControlValue;

/** What the control with that name can be set to. A menu takes an item's name too. */
export type ControlSetting<Name> = Name extends 'auto_exposure' | 'power_line_frequency'
  ? number | string
  : ValueOfControl<Name>;

/** A control's new value. */
export interface ControlChange {
  readonly name: string;
  readonly value: ControlValue;
}

/** A running watch. It keeps the process alive until it is stopped. */
export interface Subscription extends AsyncDisposable {
  /** Ends the watch. Calling it again does nothing. */
  stop(): Promise<void>;
}

/** A device's controls, by name. They work during a capture. */
export class Controls {
  readonly #panel: Panel;
  readonly #lifetime: Lifetime;

  /** @internal */
  constructor(panel: Panel, lifetime: Lifetime) {
    this.#panel = panel;
    this.#lifetime = lifetime;
  }

  /** Every control, with its limits and flags as they are now. */
  list(): Promise<ControlInfo[]> {
    return this.#lifetime.run(() => this.#panel.driver.list());
  }

  /** The value of one control. */
  get<Name extends ControlName>(name: Name): Promise<ValueOfControl<Name>> {
    return this.#lifetime.run(() => this.#panel.get(name)) as Promise<ValueOfControl<Name>>;
  }

  /** Sets one control, or presses a button. Resolves to the value granted. */
  set<Name extends ControlName>(name: Name, value?: ControlSetting<Name>): Promise<ValueOfControl<Name>>;
  /** Sets a control from `list()`. A menu also takes one of its `items`. */
  set(control: ControlInfo, value: ControlValue | { readonly value: number }): Promise<ControlValue>;
  /** Sets several together. If one is refused, none changes. */
  set<Name extends ControlName>(
    values: { readonly [Each in Name]: ControlSetting<Each> },
  ): Promise<{ [Each in Name]: ValueOfControl<Each> }>;
  /** Sets several together, by names that are known only at run time. */
  set<Values extends Readonly<Record<string, ControlValue>>>(
    values: Values & (string extends keyof Values ? unknown : never),
  ): Promise<Record<string, ControlValue>>;
  async set(named: string | object, given?: unknown): Promise<unknown> {
    const target = (given !== undefined && (named as Partial<ControlInfo> | null)?.name) || named;
    const value = (given as { value?: number } | null | undefined)?.value ?? given;
    if (
      typeof target !== 'string' &&
      (typeof target !== 'object' || target === null || Array.isArray(target))
    ) {
      throw wrongType('the control', 'a name, or an object of names and values', target);
    }
    const values = typeof target === 'string' ? { [target]: value } : { ...target };
    const granted = await this.#lifetime.change(() => this.#panel.set(values));
    return typeof target === 'string' ? granted[target] : granted;
  }

  /** The automatic mode that is on, and that overrides this control. Many drivers do not flag it `inactive`. */
  heldBy(name: ControlName): Promise<string | undefined> {
    return this.#lifetime.run(async () => this.#panel.modeHolding((await this.#panel.find(name)).name));
  }

  /** Returns the named controls to their defaults; without names, all that can be set just now. */
  reset(...names: ControlName[]): Promise<void> {
    return this.#lifetime.change(() => this.#panel.reset(names.length > 0 ? names : undefined));
  }

  /** Calls `listener` after each change. Only Linux's drivers also tell of the changes that other programs make. */
  async watch(listener: (change: ControlChange) => void): Promise<Subscription> {
    if (typeof listener !== 'function') throw wrongType('listener', 'a function', listener);
    let stopping: Promise<void> | undefined;
    const report = (name: string): void => {
      // Buttons have no value, and a closed device has nothing more to say.
      void this.get(name).then((value) => stopping ?? listener({ name, value }), ignore);
    };
    return await this.#lifetime.run(async () => {
      let endEvents = await this.#panel.driver.watch?.(report);
      if (!endEvents) this.#panel.listeners.add(report);
      const keepAlive = setInterval(ignore, 2 ** 30);
      const stop = (): Promise<void> => {
        clearInterval(keepAlive);
        this.#panel.listeners.delete(report);
        forget();
        stopping ??= endEvents?.() ?? Promise.resolve();
        return stopping;
      };
      const renew = async (): Promise<void> => {
        await endEvents?.();
        endEvents = await this.#panel.driver.watch?.(report);
        if (stopping) await endEvents?.();
      };
      const forget = this.#lifetime.onClose({ finish: stop, renew });
      return { stop, [Symbol.asyncDispose]: stop };
    });
  }
}
