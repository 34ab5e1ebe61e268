import { isDeepStrictEqual } from 'node:util';
import { CaptureError, hasErrno } from '../../base/errors.js';
import { badValue, expectString } from '../../base/expect.js';
import { ignore } from '../../base/serial.js';
import { didYouMean } from '../../base/suggest.js';
import type { Assignment, ControlDriver, ControlInfo, ControlValue } from '../../drivers/accessories.js';
import { AUTOMATIC_MODE_OF, AUTOMATIC_MODES, isAutomatic, manualValueOf } from './automatic.js';
import { checkValue } from './values.js';

const isReadable = ({ type, flags }: ControlInfo): boolean =>
  type !== 'button' && !flags.includes('write-only');

/** The rules for controls, on any driver. Its callers keep their calls in order. */
export class Panel {
  /** Told of each change that is made through this panel. */
  readonly listeners = new Set<(name: string) => void>();

  constructor(
    private readonly getDriver: () => ControlDriver,
    private readonly path: string,
  ) {}

  get driver(): ControlDriver {
    return this.getDriver();
  }

  async find(name: unknown): Promise<ControlInfo> {
    const control = await this.driver.describe(expectString('the control', name));
    if (control) return control;
    const names = (await this.driver.list()).map((each) => each.name);
    const hint = didYouMean(name as string, names) || `It has ${names.join(', ') || 'none'}.`;
    throw badValue('the control', `one that ${this.path} has`, name, hint);
  }

  async get(name: unknown): Promise<ControlValue> {
    const control = await this.find(name);
    if (!isReadable(control))
      throw this.#error('ERR_UNSUPPORTED', `${control.name} can be set, but has no value to read.`);
    return this.driver.read(control.name);
  }

  /** Checks every value before it sets any. Resolves to the values granted, under the names given. */
  async set(values: Readonly<Record<string, unknown>>): Promise<Record<string, ControlValue | undefined>> {
    const controls = new Map<string, ControlInfo>();
    for (const name of Object.keys(values)) controls.set(name, await this.find(name));
    const assignments = [...controls].map(([given, control]): Assignment => {
      if (control.flags.includes('read-only'))
        throw this.#error('ERR_UNSUPPORTED', `${control.name} is read-only.`);
      return [control.name, checkValue(control, values[given])];
    });
    await this.#apply(assignments);

    const granted: Record<string, ControlValue | undefined> = {};
    for (const [given, control] of controls)
      granted[given] = isReadable(control) ? await this.driver.read(control.name) : undefined;
    return granted;
  }

  /** Without names, all that can be reset just now. */
  async reset(names: readonly string[] | undefined): Promise<void> {
    const controls = names ? [] : await this.driver.list();
    for (const name of names ?? []) controls.push(await this.find(name));
    const defaults: Record<string, ControlValue> = {};
    for (const control of controls) {
      const isFree =
        isReadable(control) && control.flags.every((flag) => flag === 'dynamic' || flag === 'volatile');
      if (control.default === undefined || (!names && !isFree)) continue;
      // A control whose value cannot be read may still take one.
      const value = isFree ? await this.driver.read(control.name).catch(ignore) : undefined;
      if (isDeepStrictEqual(value, control.default)) continue;
      if (names || !(await this.modeHolding(control.name))) defaults[control.name] = control.default;
    }
    await this.set(defaults).catch(async (error: unknown) => {
      if (names) throw error;
      await this.#setEach(defaults, error);
    });
  }

  /** A camera may refuse one of its own defaults. That fails a reset of everything only if it refuses them all. */
  async #setEach(values: Readonly<Record<string, ControlValue>>, failure: unknown): Promise<void> {
    const isMode = (name: string): number => Number(AUTOMATIC_MODES.has(name));
    let isAnySet = false;
    for (const name of Object.keys(values).sort((a, b) => isMode(a) - isMode(b)))
      isAnySet = (await this.set({ [name]: values[name] }).catch(ignore)) !== undefined || isAnySet;
    if (!isAnySet) throw failure;
  }

  /** Automatic modes go off first and come on last, so that the manual values between are taken. */
  async #apply(assignments: readonly Assignment[]): Promise<void> {
    const modes = assignments.filter(([name]) => AUTOMATIC_MODES.has(name));
    const goingOff = modes.filter(([name, value]) => !isAutomatic(name, value));
    const manual = assignments.filter((each) => !modes.includes(each));
    const previous: Assignment[] = [];
    for (const [name] of goingOff) previous.push([name, await this.driver.read(name)]);
    await this.#write(goingOff);
    try {
      await this.#refuseBlocked(manual, false);
      await this.#write(manual).catch(async (error: unknown) => {
        // Older USB drivers do not mark the control inactive, and answer "permission denied".
        if (hasErrno(error, 'EACCES', 'EIO')) await this.#refuseBlocked(manual, true);
        throw error;
      });
    } catch (error) {
      await this.#write(previous).catch(ignore);
      throw error;
    }
    await this.#write(modes.filter((each) => !goingOff.includes(each)));
  }

  async #write(assignments: readonly Assignment[]): Promise<void> {
    if (assignments.length === 0) return;
    await this.driver.write(assignments);
    for (const [name] of assignments) for (const listener of this.listeners) listener(name);
  }

  async #refuseBlocked(assignments: readonly Assignment[], wasRefused: boolean): Promise<void> {
    for (const [name] of assignments) {
      const mode = await this.modeHolding(name);
      if (!mode || !(wasRefused || (await this.driver.describe(name))?.flags.includes('inactive'))) continue;
      const advice = `Set ${mode} to ${manualValueOf(mode)} first, or in the same call.`;
      throw this.#error('ERR_CONTROL_BLOCKED', `${name} cannot be set while ${mode} is on. ${advice}`);
    }
  }

  /** The automatic mode that is on, and that would override a control. */
  async modeHolding(name: string): Promise<string | undefined> {
    const mode = AUTOMATIC_MODE_OF.get(name);
    if (!mode || !(await this.driver.describe(mode))) return undefined;
    return isAutomatic(mode, await this.driver.read(mode)) ? mode : undefined;
  }

  #error(code: 'ERR_UNSUPPORTED' | 'ERR_CONTROL_BLOCKED', message: string): CaptureError {
    return new CaptureError(code, `On ${this.path}, ${message}`, { path: this.path });
  }
}
