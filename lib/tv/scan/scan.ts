import { CaptureError, hasCode, hasErrno } from '../../base/errors.js';
import {
  expectBoolean,
  expectListener,
  expectNumber,
  expectOptions,
  expectSignal,
} from '../../base/expect.js';
import type { TvSignal } from '../../drivers/dvb/frontend.js';
import { deliveryOf, isSameMultiplex, type Multiplex, nameOfMultiplex } from '../../drivers/dvb/multiplex.js';
import type { ChannelEntry } from '../channels/entry.js';
import { type ChannelList, identityOf, inOrder } from '../channels/list.js';
import { type Patience, withFirst } from '../reception/listener.js';
import type { SharedTuner } from '../reception/shared-tuner.js';
import { type Guesses, PLAN_KEYS, planScan, type ScanPlan, withDish } from './plan.js';
import { type Findings, Survey } from './survey.js';

/** How far a scan has got. It is told after each frequency. */
export interface TvScanProgress {
  readonly done: number;
  /** It grows when a multiplex tells of others. */
  readonly total: number;
  /** What has just been tried, and what was found there. */
  readonly multiplex: Multiplex;
  readonly signal: TvSignal;
  readonly channels: readonly ChannelEntry[];
}

/** The options of {@link Tv.scan}. */
export interface TvScanOptions extends ScanPlan {
  /** Whether to go on to the multiplexes that a cable or satellite network lists, and to T2's further pipes; true by default. */
  readonly follow?: boolean;
  /** Milliseconds to wait for each lock. By default 4000, or 1500 where there is no sign of a signal. */
  readonly timeout?: number;
  /** Ends the scan, which then rejects. What it has found stays in `channels`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TvScanProgress) => void;
}

const USUAL_PATIENCE: Patience = { lock: 4000, carrier: 1500 };
/** A network's list must not keep a scan going for ever. */
const MAX_FOLLOWED = 1024;
const MAX_PLP = 255;

export function expectScanOptions(options: TvScanOptions | undefined): TvScanOptions {
  const given = {
    ...expectOptions('options', options, [...PLAN_KEYS, 'follow', 'timeout', 'signal', 'onProgress']),
  };
  expectBoolean('follow', given.follow ?? true);
  expectNumber('timeout', given.timeout ?? 1, 1, 600_000);
  expectListener('onProgress', given.onProgress);
  expectSignal(given.signal)?.throwIfAborted();
  return given;
}

/** Comparable between the multiplexes of one tuner. */
const meritOf = ({ snr, quality, level, strength }: TvSignal): number =>
  snr ?? quality ?? level ?? strength ?? 0;

type Reception = Findings & { readonly multiplex: Multiplex; readonly signal: TvSignal };

/** One scan with a tuner. */
export class Scan {
  readonly #queue: Guesses[];
  readonly #limit: number;
  readonly #received: Reception[] = [];
  /** Where two transmitters have a channel, the better one. */
  readonly #best = new Map<string, { readonly entry: ChannelEntry; readonly merit: number }>();
  #refusal: unknown;

  constructor(
    { abilities, path }: SharedTuner,
    private readonly list: ChannelList,
    private readonly charset: string | undefined,
    private readonly options: TvScanOptions,
  ) {
    this.#queue = planScan(options, abilities, path);
    this.#limit = this.#queue.length + MAX_FOLLOWED;
  }

  async run(tuner: SharedTuner): Promise<ChannelEntry[]> {
    for (const [index, guesses] of this.#queue.entries()) {
      const reception = await this.#receive(tuner, guesses);
      if (reception) this.#take(reception);
      if (reception && this.options.follow !== false) this.#follow(tuner, reception);
      const {
        multiplex = guesses[0] as Multiplex,
        signal = { locked: false },
        channels = [],
      } = reception ?? {};
      this.options.onProgress?.({ done: index + 1, total: this.#queue.length, multiplex, signal, channels });
    }
    if (this.#received.length > 0) return inOrder([...this.#best.values()].map(({ entry }) => entry));
    const [{ path }, count] = [tuner, this.#queue.length];
    if (count === 1 && this.#refusal) throw this.#refusal;
    const where =
      count > 1 ? `any of ${count} frequencies` : nameOfMultiplex(this.#queue[0]?.[0] as Multiplex);
    const message = `${path} found no signal to lock on at ${where}. Check the aerial and its cable, the system, and the region or the frequencies.`;
    throw new CaptureError('ERR_NO_SIGNAL', message, { path });
  }

  async #receive(receiver: SharedTuner, guesses: Guesses): Promise<Reception | undefined> {
    const { timeout, signal } = this.options;
    const patience = timeout ? { lock: timeout, carrier: timeout } : USUAL_PATIENCE;
    for (const multiplex of guesses) {
      try {
        const reception = await withFirst(
          { receiver, multiplex, signal, patience },
          new Survey(multiplex, this.charset),
          async (findings) => {
            const { overflows: _, multiplex: __, ...reading } = await receiver.status();
            return {
              ...findings,
              channels: this.list.complete(multiplex, findings),
              multiplex,
              signal: reading,
            };
          },
        );
        // A tuner may lock on a pipe that is not there, and give nothing or the one before.
        const isRepeat = this.#received.some(
          (each) =>
            each.streamId === reception.streamId &&
            isSameMultiplex({ ...each.multiplex, plp: multiplex.plp }, multiplex),
        );
        if (isRepeat) return undefined;
        if (reception.streamId !== undefined || reception.channels.length > 0) return reception;
      } catch (error) {
        // A plan may reach beyond the tuner's range.
        if (hasErrno(error, 'EINVAL')) this.#refusal = error;
        else if (!hasCode(error, 'ERR_NO_SIGNAL')) throw error;
      }
    }
    return undefined;
  }

  #take(reception: Reception): void {
    const merit = meritOf(reception.signal);
    const better = reception.channels.filter(
      (entry) => merit > (this.#best.get(identityOf(entry))?.merit ?? -Infinity),
    );
    for (const entry of better) this.#best.set(identityOf(entry), { entry, merit });
    this.#received.push(reception);
    this.list.replace(reception.multiplex, better);
  }

  #follow({ abilities }: SharedTuner, { multiplex, neighbours }: Reception): void {
    const { system, plp = MAX_PLP } = multiplex;
    const nextPipe =
      system === 'dvb-t' && abilities.choosesPlp && plp < MAX_PLP ? [{ ...multiplex, plp: plp + 1 }] : [];
    for (const other of [...nextPipe, ...neighbours]) {
      if (other.system !== system || !abilities.deliveries.includes(deliveryOf(other))) continue;
      const next = withDish(other, multiplex);
      const isKnown =
        this.#received.some((each) => isSameMultiplex(each.multiplex, next)) ||
        this.#queue.some((guesses) => guesses.length === 1 && isSameMultiplex(guesses[0], next));
      if (!isKnown && this.#queue.length < this.#limit) this.#queue.push([next]);
    }
  }
}
