import { ignore } from '../../base/serial.js';
import type { ControlValue } from '../../drivers/accessories.js';
import { AUTOMATIC_MODES } from './automatic.js';
import type { Panel } from './panel.js';

/** Writing one of these does something, and writing it again would do it twice. `mute` is no part of the picture. */
const NEVER_AGAIN = /_(relative|speed|reset)$|^(zoom_continuous|mute)$/;

/**
 * The controls that the user has set. Some cameras forget them as the stream starts, while the driver's cache still
 * reports them, so they are written again once frames flow.
 */
export class ChosenControls {
  readonly #names = new Set<string>();
  /** As they were before the start. Reading them then leaves alone what another program has set meanwhile. */
  readonly #values = new Map<string, ControlValue>();

  constructor(private readonly panel: Panel) {
    panel.listeners.add((name) => this.add(name));
  }

  add(name: string): void {
    if (!NEVER_AGAIN.test(name)) this.#names.add(name);
    this.#values.delete(name);
  }

  /** Resolves to the function that writes them again, if there are any. A control that fails is left out. */
  async read(): Promise<(() => Promise<void>) | undefined> {
    this.#values.clear();
    const isMode = (name: string): number => Number(AUTOMATIC_MODES.has(name));
    for (const name of [...this.#names].sort((a, b) => isMode(b) - isMode(a))) {
      // Buttons and write-only controls have no value.
      const value = await this.panel.get(name).catch(ignore);
      if (value !== undefined) this.#values.set(name, value);
    }
    return this.#values.size > 0 ? () => this.#write() : undefined;
  }

  async #write(): Promise<void> {
    for (const [given, value] of this.#values) {
      const { name } = await this.panel.find(given);
      if (!(await this.panel.modeHolding(name))) await this.panel.driver.write([[name, value]]).catch(ignore);
    }
  }
}
