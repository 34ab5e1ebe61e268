import { hasCode } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import {
  type Demand,
  type Intake,
  type Presenter,
  type Source,
  type Traits,
  UNKNOWN_TRAITS,
} from '../../pipeline/source.js';
import type { Configurable } from '../settings/configurable.js';
import { ConsumerQueue } from './consumer-queue.js';
import type { Sharing } from './sharing.js';

const ATTEMPTS = 3;

/** A device as sinks see it. */
export class DeviceSource implements Source {
  /** While the card plays for us: for how many users, and the calls that put it back. */
  #playing:
    | { users: number; readonly undo: (() => Promise<unknown>)[]; readonly begun: Promise<void> }
    | undefined;

  constructor(
    private readonly device: Configurable,
    private readonly sharing: Sharing,
  ) {
    sharing.host.engine.lifetime.onClose({ prepare: () => void this.#stopPlaying() });
  }

  get name(): string {
    return this.device.info.path;
  }

  get soundDevice(): string | undefined {
    return this.device.info.soundDevice ?? (this.name.startsWith('mock:') ? 'mock:tone' : undefined);
  }

  get reconnects(): boolean {
    return this.sharing.host.recovery !== undefined;
  }

  now(): number {
    return this.sharing.host.engine.driver.now();
  }

  async describe(wait?: Pick<Demand, 'signal' | 'timeout'>): Promise<Traits> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#ask();
      } catch (error) {
        if (!wait || !this.sharing.host.recovery?.waitsOut(error)) throw error;
        // A device that gives frames but fails every query is treated as a source that tells nothing.
        if (attempt === ATTEMPTS) return UNKNOWN_TRAITS;
        // Recovery runs only while there is a consumer, so be one for a frame.
        for await (const _ of this.open({ ...wait, queue: 1, count: 1 }, ignore));
      }
    }
  }

  async #ask(): Promise<Traits> {
    const { device } = this;
    const unlessGone = (error: unknown): undefined => {
      if (hasCode(error, 'ERR_DISCONNECTED', 'ERR_CLOSED')) throw error;
    };
    const { fps, ...mode } = await device.getMode();
    return {
      mode,
      fps,
      pixelAspect: (await device.getPixelAspect().catch(unlessGone)) ?? 1,
      warmUp: (await device.getWarmUp().catch(unlessGone)) ?? 0,
      hasBlanks: (await device.getNorm().catch(unlessGone)) !== undefined,
    };
  }

  open<Item>(demand: Demand, present: Presenter<Item>): Intake<Item> {
    return new ConsumerQueue(this.sharing, demand, present);
  }

  async letPlay(): Promise<() => Promise<void>> {
    const undo: (() => Promise<unknown>)[] = [];
    this.#playing ??= { users: 0, undo, begun: routeSound(this.device, undo) };
    const playing = this.#playing;
    playing.users++;
    const leave = async (): Promise<void> => {
      if (--playing.users === 0) await this.#stopPlaying();
    };
    await playing.begun.catch((error: unknown) => leave().finally(() => Promise.reject(error)));
    return leave;
  }

  /** All its calls are made at once, so that they come before a `close` that has just been asked for. */
  async #stopPlaying(): Promise<void> {
    const undo = this.#playing?.undo ?? [];
    this.#playing = undefined;
    await Promise.allSettled(undo.map((call) => call()));
  }
}

/** Unmutes a card, and gives it the sound of its input. `undo` gets the calls that put it back, in their order. */
async function routeSound(device: Configurable, undo: (() => Promise<unknown>)[]): Promise<void> {
  const { audio } = device;
  if (!audio) return;
  const lacking = (error: unknown): undefined => {
    if (!hasCode(error, 'ERR_UNSUPPORTED')) throw error;
  };
  const [wasMuted, source] = [await audio.getMuted().catch(lacking), await audio.getSource().catch(lacking)];
  const isTuner = (await device.getInput()).kind === 'tuner';
  if (source && (source.kind === 'tuner') !== isTuner) {
    const right = (await audio.listSources()).find(({ kind }) => kind === (isTuner ? 'tuner' : 'external'));
    if (right) undo.push(() => audio.setSource(source));
    if (right) await audio.setSource(right).catch(lacking);
  }
  if (wasMuted) undo.unshift(() => audio.setMuted(true));
  if (wasMuted) await audio.setMuted(false);
}
