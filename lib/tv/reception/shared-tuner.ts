import { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { FrontendLocation } from '../../drivers/dvb/find.js';
import { type Abilities, Frontend } from '../../drivers/dvb/frontend.js';
import { deliveryOf, isSameMultiplex, type Multiplex, nameOfMultiplex } from '../../drivers/dvb/multiplex.js';
import { closedError, type Member, type Receiver, type TvStatus } from './receiver.js';
import { Tuning } from './tuning.js';

/** One frontend, for all who want the same multiplex. While nobody does, it is closed, and free for other programs. */
export class SharedTuner implements Receiver {
  readonly isLive = true;
  #tuning: Tuning | undefined;
  /** What a scan tunes with, while it runs. */
  #borrower: { tuner?: SharedTuner } | undefined;
  /** Resolves once the last user has closed its nodes. */
  #free: Promise<unknown> = Promise.resolve();
  #overflows = 0;
  #isClosed = false;

  constructor(
    readonly path: string,
    private readonly location: FrontendLocation,
    readonly abilities: Abilities,
    readonly reconnects: boolean,
    /** A frontend that stays open from one tuning to the next. */
    private readonly held?: Frontend,
  ) {}

  join(multiplex: Multiplex | undefined, member: Member): () => Promise<void> {
    const { path } = this;
    if (!multiplex || !this.abilities.deliveries.includes(deliveryOf(multiplex))) {
      const what = multiplex ? nameOfMultiplex(multiplex) : 'the channel of a file';
      throw new CaptureError('ERR_UNSUPPORTED', `${path} cannot receive ${what}. Use another tuner.`, {
        path,
      });
    }
    this.#expectFreeFor(multiplex);
    const tuning = this.#current ?? this.#tuneTo(multiplex);
    tuning.members.add(member);
    return async () => {
      tuning.members.delete(member);
      if (tuning.members.size === 0) await tuning.stop();
    };
  }

  /** Gives a scan sole use of the tuner. The frontend stays open throughout, since waking one may take seconds. */
  async lend<Result>(work: (tuner: SharedTuner) => Promise<Result>): Promise<Result> {
    this.#expectFreeFor(undefined);
    const borrower: { tuner?: SharedTuner } = {};
    this.#borrower = borrower;
    const result = this.#free.then(() =>
      this.#withFrontend((frontend) => {
        if (this.#isClosed) throw closedError(this.path);
        const tuner = new SharedTuner(this.path, this.location, this.abilities, false, frontend);
        borrower.tuner = tuner;
        return work(tuner).finally(() => tuner.close());
      }),
    );
    this.#free = result.catch(ignore);
    return result.finally(() => {
      this.#borrower = undefined;
    });
  }

  async status(): Promise<TvStatus> {
    if (this.#isClosed) throw closedError(this.path);
    const multiplex = this.#current?.setup.multiplex;
    const signal = await Frontend.look(this.location.kernel, this.location.path, (frontend) =>
      frontend.signal(),
    );
    return { ...signal, ...(multiplex && { multiplex }), overflows: this.#overflows };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([
      this.#current?.stop(closedError(this.path)),
      this.#borrower?.tuner?.close(),
      this.#free,
    ]);
  }

  get #current(): Tuning | undefined {
    return this.#tuning?.isStopped ? undefined : this.#tuning;
  }

  #expectFreeFor(wanted: Multiplex | undefined): void {
    const [{ path }, present] = [this, this.#current?.setup.multiplex];
    if (this.#isClosed) throw closedError(path);
    if (this.#borrower)
      throw new CaptureError('ERR_DEVICE_BUSY', `${path} is busy with a scan. Wait for its end.`, { path });
    if (!present || isSameMultiplex(present, wanted)) return;
    const message = `${path} is busy with ${nameOfMultiplex(present)}, and a tuner receives one multiplex at a time. End what uses it, or open another tuner.`;
    throw new CaptureError('ERR_DEVICE_BUSY', message, { path });
  }

  #tuneTo(multiplex: Multiplex): Tuning {
    this.#tuning = new Tuning({
      ...this.location,
      multiplex,
      reconnects: this.reconnects,
      after: this.#free,
      withFrontend: (work) => this.#withFrontend(work),
      onOverflow: () => this.#overflows++,
    });
    this.#free = this.#tuning.ended;
    return this.#tuning;
  }

  async #withFrontend<Result>(work: (frontend: Frontend) => Promise<Result>): Promise<Result> {
    const frontend = this.held ?? (await Frontend.open(this.location.kernel, this.location.path, 'write'));
    try {
      return await work(frontend);
    } finally {
      if (!this.held) await frontend.close();
    }
  }
}
