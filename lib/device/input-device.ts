import type { Advice } from '../base/cures.js';
import { CaptureError } from '../base/errors.js';
import { expectOneOf } from '../base/expect.js';
import type { InputDriver, SourceDriver } from '../drivers/driver.js';
import {
  type DeviceInfo,
  type Input,
  type InputKind,
  NORMS,
  type Norm,
  type Status,
} from '../drivers/types.js';
import { Engine } from './capture/engine.js';
import type { Lifetime } from './lifetime.js';
import { choose } from './setup/choose.js';
import { expectOfferedNorm } from './setup/norm-and-rate.js';

export function noSignal(path: string, what: string, cause?: Advice): CaptureError {
  const advice = cause ? `: ${cause.problem}` : `. Check the input and its cable, or name the ${what}.`;
  const message = `${path} has no signal from which to detect the ${what}${advice}`;
  return new CaptureError('ERR_NO_SIGNAL', message, { path, cure: cause?.cure });
}

/** What video and VBI devices share: inputs, norms, signal status, and closing. */
export abstract class InputDevice implements AsyncDisposable {
  readonly info: DeviceInfo;
  /** @internal */
  protected readonly lifetime: Lifetime;
  /** @internal */
  protected readonly engine: Engine;
  readonly #getDriver: () => { readonly inputs: InputDriver };

  /** @internal */
  constructor(
    getDriver: () => SourceDriver & { readonly inputs: InputDriver },
    info: DeviceInfo,
    lifetime: Lifetime,
  ) {
    this.info = info;
    this.lifetime = lifetime;
    this.engine = new Engine(getDriver, this.lifetime);
    this.#getDriver = getDriver;
    // Kept out of console.log and JSON.
    Object.defineProperties(this, { lifetime: { enumerable: false }, engine: { enumerable: false } });
  }

  /** The sockets and sensors that the device can switch between. */
  listInputs(): Promise<Input[]> {
    return this.lifetime.run(() => this.#inputs.listInputs());
  }

  /** The input in use. */
  getInput(): Promise<Input> {
    return this.lifetime.run(() => this.#currentInput());
  }

  /** Switches to an input by its index, name or kind. This can change the norm and the geometry. */
  setInput(input: Input | number | InputKind | (string & {})): Promise<Input> {
    return this.engine.reconfigure('change the input', async () => {
      this.lifetime.expectOwnInput('change the input');
      await this.#inputs.setInput(choose('input', input, await this.#inputs.listInputs()).index);
      return this.#currentInput();
    });
  }

  /** The norms of the current input; none unless it is analogue. */
  listNorms(): Promise<Norm[]> {
    return this.lifetime.run(() => this.#inputs.listNorms());
  }

  /** The norm in use, or undefined on an input that has none. */
  getNorm(): Promise<Norm | undefined> {
    return this.lifetime.run(() => this.#inputs.getNorm());
  }

  /** Sets the norm. `auto` detects it once, now. This can change the geometry and the frame rate. */
  async setNorm(norm: Norm | 'auto'): Promise<Norm> {
    const asked = expectOneOf('norm', norm, [...NORMS, 'auto'] as const);
    return await this.engine.reconfigure('change the norm', async () => {
      const { path } = this.info;
      expectOfferedNorm(path, 'input', asked, await this.#inputs.listNorms());
      const wanted = asked === 'auto' ? await this.#inputs.detectNorm() : asked;
      if (!wanted) throw noSignal(path, 'norm');
      await this.#inputs.setNorm(wanted);
      return (await this.#inputs.getNorm()) ?? wanted;
    });
  }

  /** Whether the current input has a signal, and of what kind; METEORSTATUS. */
  getStatus(): Promise<Status> {
    return this.lifetime.run(() => this.#inputs.getStatus());
  }

  /** Ends any capture, releases its frames and frees the device. Calling it again does nothing. */
  close(): Promise<void> {
    return this.lifetime.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #inputs(): InputDriver {
    return this.#getDriver().inputs;
  }

  async #currentInput(): Promise<Input> {
    const index = await this.#inputs.getInput();
    const inputs = await this.#inputs.listInputs();
    return inputs.find((input) => input.index === index) ?? { index, name: `Input ${index}`, kind: 'camera' };
  }
}
