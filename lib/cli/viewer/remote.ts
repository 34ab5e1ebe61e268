import { randomUUID } from 'node:crypto';
import {
  type ChannelSetName,
  type Device,
  listChannels,
  type Norm,
  type ProcessingOptions,
  type Tuner,
} from '../../index.js';
import { UsageError } from '../errors.js';
import { OPTIONS, type Options } from '../options.js';
import { applySettings } from '../settings.js';
import { applyPicture, applySource, preferDecodable } from '../setup.js';
import { expectTuner, tuneTo } from '../tuning.js';
import { parseChoice, parseNorm } from '../values.js';
import type { Feed } from './feed.js';
import { formatsFor } from './modes.js';
import type { Change, State, Status } from './page/protocol.js';
import { readState } from './state.js';

/** To the next carrier up or down, and round from the last to the first. */
async function stepChannel(tuner: Tuner, direction: number): Promise<void> {
  const { min, max, step } = await tuner.getBand();
  const now = (await tuner.getFrequency()) ?? 0;
  const channels = listChannels((await tuner.getChannelSet()) as ChannelSetName)
    .filter(({ frequency }) => frequency >= min && frequency <= max)
    .sort((a, b) => (a.frequency - b.frequency) * direction);
  const next = channels.find(({ frequency }) => (frequency - now) * direction > step) ?? channels[0];
  if (next) await tuner.setChannel(next.name);
}

function expectChange(body: unknown): Required<Change> {
  const { what, name = '', value = '' } = (body ?? {}) as Change;
  if ([what, name, value].every((each) => typeof each === 'string')) return { what, name, value };
  throw new UsageError('A change is { what, name, value }, each a string.');
}

/** The page's value for what is an option too. */
function expectValue<Name extends 'size' | 'fps' | 'rotate' | 'flip'>(
  name: Name,
  text: string,
): Options[Name] {
  const { parse, takes } = OPTIONS[name];
  const value = parse(text);
  if (value === undefined) throw new UsageError(`${name} takes ${takes}, not '${text}'.`);
  return value as Options[Name];
}

/** What the page can ask of the device. Changes take turns, since some must stop the capture. */
export class Remote {
  #revision: string = randomUUID();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly device: Device,
    private readonly feed: Feed,
    private readonly hasSound: boolean,
  ) {}

  state(): Promise<State> {
    return this.#inTurn(() => readState(this.device, this.feed.outputs, this.#revision));
  }

  /** As `get --save` writes them. */
  async settings(): Promise<string> {
    return `${JSON.stringify(await this.#inTurn(() => this.device.getSettings()), undefined, 2)}\n`;
  }

  async status(): Promise<Status> {
    const { framesDropped, framesSkipped } = await this.device.getCounts();
    return {
      fps: this.feed.rate,
      dropped: framesDropped - framesSkipped,
      signal: (await this.device.getStatus()).signal,
      sound: this.hasSound,
      video: this.feed.outputs.video !== undefined,
      stream: this.feed.outputs.id,
      revision: this.#revision,
    };
  }

  async change(body: unknown): Promise<State> {
    const change = expectChange(body);
    await this.#inTurn(() =>
      this.#apply(change).finally(() => {
        this.#revision = randomUUID();
      }),
    );
    return this.state();
  }

  async #apply({ what, name, value }: Required<Change>): Promise<unknown> {
    const { device } = this;
    switch (what) {
      case 'input':
        return this.#switchSource({ input: parseChoice(value) });
      case 'norm':
        return this.#switchSource({ norm: parseNorm(value) ?? ((value || 'none') as Norm) });
      case 'channel':
        return tuneTo(expectTuner(device), value.trim(), false);
      case 'channel-set':
        return expectTuner(device).setChannelSet(value as ChannelSetName);
      case 'step':
        return stepChannel(expectTuner(device), value === '-1' ? -1 : 1);
      case 'size':
        return this.#switchMode({ size: expectValue(what, value) });
      case 'format':
        return this.#switchMode({ format: value });
      case 'fps':
        return this.#switchMode({ fps: expectValue(what, value) });
      case 'rotate':
        return this.#turnPicture({ rotate: value === '' ? undefined : expectValue(what, value) });
      case 'flip':
        return this.#turnPicture({ flip: value === '' ? undefined : expectValue(what, value) });
      case 'control':
        return applySettings(device, [{ name, text: value }]);
      case 'reset':
        return device.controls.reset();
      default:
        throw new UsageError(`There is no change called '${what}'.`);
    }
  }

  #switchSource(source: Options): Promise<void> {
    return this.feed.whileStopped(async () => {
      await applySource(this.device, source);
      await preferDecodable(this.device, {});
    });
  }

  async #switchMode({ size, format, fps }: Options): Promise<void> {
    const { device, feed } = this;
    if (format !== undefined && !(await formatsFor(device, feed.outputs)).some((each) => each === format))
      throw new UsageError(`The viewer cannot show '${format}'.`);
    const before = await device.getMode();
    await feed.whileStopped(async () => {
      await applyPicture(device, { size, format, fps });
      const { width, height } = await device.getMode();
      // An area of the old picture may not lie in the new one.
      if (feed.outputs.look.crop && (width !== before.width || height !== before.height))
        await feed.restyle({ crop: undefined });
    });
  }

  async #turnPicture(turn: ProcessingOptions): Promise<void> {
    if ((await this.device.getMode()).format === 'h264')
      throw new UsageError("A camera's own H.264 cannot be turned. Choose another format.");
    await this.feed.restyle(turn);
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }
}
