import { CaptureError } from '../../base/errors.js';
import { expectBoolean, expectOneOf } from '../../base/expect.js';
import {
  AUDIO_MODES,
  type AudioDriver,
  type AudioMode,
  type AudioSource,
  type ControlValue,
} from '../../drivers/accessories.js';
import type { Panel } from '../controls/panel.js';
import type { Lifetime } from '../lifetime.js';
import { choose } from '../setup/choose.js';

/**
 * Routes a card's sound. No samples pass through here: they go by cable, or to the system's sound device.
 * Levels are in the card's own units, and `controls.list()` has their ranges.
 */
export class Audio {
  /** Whether closing the device silences it, as on bktr under FreeBSD and NetBSD. */
  readonly mutesOnClose: boolean;
  readonly #getDriver: () => AudioDriver;
  readonly #panel: Panel;
  readonly #lifetime: Lifetime;

  /** @internal */
  constructor(getDriver: () => AudioDriver, panel: Panel, lifetime: Lifetime) {
    this.mutesOnClose = getDriver().mutesOnClose;
    this.#getDriver = getDriver;
    this.#panel = panel;
    this.#lifetime = lifetime;
  }

  /** Where sound can come from. */
  listSources(): Promise<AudioSource[]> {
    return this.#lifetime.run(() => this.#driver.listSources());
  }

  /** The source in use. */
  getSource(): Promise<AudioSource | undefined> {
    return this.#lifetime.run(() => this.#currentSource());
  }

  /** Switches to a source by its kind, name or index. Set the video input first, as that switches the sound too. */
  setSource(source: AudioSource | AudioSource['kind'] | number | (string & {})): Promise<AudioSource> {
    return this.#lifetime.run(async () => {
      const wanted = choose('source', source, await this.#driver.listSources());
      await this.#driver.setSource(wanted.index);
      return (await this.#currentSource()) ?? wanted;
    });
  }

  /** The modes that the tuner has. */
  listModes(): Promise<AudioMode[]> {
    return this.#lifetime.run(() => this.#driver.listModes());
  }

  /** The mode asked of the tuner, or undefined where there is no choice. */
  getMode(): Promise<AudioMode | undefined> {
    return this.#lifetime.run(() => this.#driver.getMode());
  }

  /** Chooses mono, stereo or a language. A station that does not send it plays what it has. */
  setMode(mode: AudioMode): Promise<AudioMode> {
    return this.#lifetime.run(async () => {
      const offered = await this.#driver.listModes();
      if (!offered.includes(expectOneOf('mode', mode, AUDIO_MODES))) {
        throw this.#lacks(`sound mode ${mode} here. It offers ${offered.join(', ') || 'no choice'}`);
      }
      await this.#driver.setMode(mode);
      return (await this.#driver.getMode()) ?? mode;
    });
  }

  /** Whether the card is silent. */
  getMuted(): Promise<boolean> {
    return this.#control('mute');
  }

  /** Silences the card, or lets it play. */
  async setMuted(muted: boolean): Promise<boolean> {
    return await this.#control('mute', [expectBoolean('muted', muted)]);
  }

  /** The volume, where the card has one. */
  getVolume(): Promise<number> {
    return this.#control('volume');
  }

  /** Sets the volume. */
  setVolume(level: number): Promise<number> {
    return this.#control('volume', [level]);
  }

  /** The bass, where the card has it. */
  getBass(): Promise<number> {
    return this.#control('bass');
  }

  /** Sets the bass. */
  setBass(level: number): Promise<number> {
    return this.#control('bass', [level]);
  }

  /** The treble, where the card has it. */
  getTreble(): Promise<number> {
    return this.#control('treble');
  }

  /** Sets the treble. */
  setTreble(level: number): Promise<number> {
    return this.#control('treble', [level]);
  }

  /** The balance, where the card has it. */
  getBalance(): Promise<number> {
    return this.#control('balance');
  }

  /** Sets the balance. */
  setBalance(level: number): Promise<number> {
    return this.#control('balance', [level]);
  }

  get #driver(): AudioDriver {
    return this.#getDriver();
  }

  #control<Value extends ControlValue>(name: string, change?: [Value]): Promise<Value> {
    return this.#lifetime[change ? 'change' : 'run'](async () => {
      if (!(await this.#panel.driver.describe(name)))
        throw this.#lacks(`${name} control. Use the system's mixer`);
      return (
        change ? (await this.#panel.set({ [name]: change[0] }))[name] : await this.#panel.get(name)
      ) as Value;
    });
  }

  async #currentSource(): Promise<AudioSource | undefined> {
    const index = await this.#driver.getSource();
    return (await this.#driver.listSources()).find((source) => source.index === index);
  }

  #lacks(what: string): CaptureError {
    const { path } = this.#lifetime;
    return new CaptureError('ERR_UNSUPPORTED', `${path} has no ${what}.`, { path });
  }
}
