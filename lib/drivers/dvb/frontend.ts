import { DTV, DTV_VALUES, DVB } from '../../abi/dvb/constants.js';
import { FE } from '../../abi/dvb/requests.js';
import { hasCode, hasErrno } from '../../base/errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import { systemError } from '../../kernel/system-error.js';
import { DeviceNode } from '../node.js';
import { aimDish } from './dish.js';
import {
  DELIVERIES,
  type Delivery,
  deliveryOf,
  type Multiplex,
  nameOfMultiplex,
  type Parameter,
  withoutBlanks,
} from './multiplex.js';
import { getProperties, type PropertyValue, type Setting, setProperties } from './properties.js';

/** What a tuner receives. Each figure is there only with a lock, and if the driver has it. */
export interface TvSignal {
  readonly locked: boolean;
  /** The level in dBm, or else the strength from 0 to 1 on the driver's own scale. */
  readonly level?: number;
  readonly strength?: number;
  /** The ratio of carrier to noise in dB, or else the quality from 0 to 1 on the driver's own scale. */
  readonly snr?: number;
  readonly quality?: number;
  /** The driver's running count of the blocks that it could not mend. */
  readonly uncorrected?: number;
}

/** How far a tuner has got. `empty` means that the driver has given up the search. */
export type Lock = 'none' | 'empty' | 'carrier' | 'locked';

export interface Abilities {
  readonly name: string;
  readonly deliveries: readonly Delivery[];
  readonly findsQam: boolean;
  readonly choosesPlp: boolean;
}

export const IN_USE =
  'the tuner is in use. Stop the program that has it, or any analogue capture on the same card, or use another tuner.';
const FULL_SCALE = 0xffff;
const DEFAULT_MODULATIONS = {
  'dvb-t': 'QAM/AUTO',
  'dvb-c': 'QAM/AUTO',
  'dvb-s': 'QPSK',
  atsc: 'VSB/8',
  qam: 'QAM/256',
};

/** What is sent for a multiplex beside its system and frequency, as a channel file has it. */
export function settingsOf(multiplex: Multiplex): Record<string, string | number> {
  const { system, bandwidth = 8e6, symbolRate, plp, parameters } = multiplex;
  return withoutBlanks({
    BANDWIDTH_HZ: system === 'dvb-t' ? bandwidth : undefined,
    SYMBOL_RATE: symbolRate,
    STREAM_ID: plp,
    MODULATION: DEFAULT_MODULATIONS[system],
    INVERSION: 'AUTO',
    ...parameters,
  }) as Record<string, string | number>;
}

function figureOf(property: PropertyValue | undefined, scale: number, unit: number): number | undefined {
  const first = property?.st.len ? property.st.stat[0] : undefined;
  return first?.scale === scale ? Number(first.svalue) / unit : undefined;
}

/** A driver that lacks a statistic may answer with any error, so only an unplug counts as one. */
function unlessGone(error: unknown): undefined {
  if (hasCode(error, 'ERR_DISCONNECTED')) throw error;
}

/** The tuner and demodulator of a DVB adapter. Any number of programs may look at it, and one may tune it. */
export class Frontend {
  private constructor(private readonly node: DeviceNode) {}

  static async open(kernel: Kernel, path: string, mode: 'read' | 'write'): Promise<Frontend> {
    const node = await DeviceNode.open(kernel, path, mode).catch((error: unknown) => {
      throw hasErrno(error, 'EBUSY') ? systemError('EBUSY', 'open', path, IN_USE) : error;
    });
    return new Frontend(node);
  }

  /** Opens it only to look, which disturbs nobody. */
  static async look<Result>(
    kernel: Kernel,
    path: string,
    ask: (frontend: Frontend) => Promise<Result>,
  ): Promise<Result> {
    const frontend = await Frontend.open(kernel, path, 'read');
    return ask(frontend).finally(() => frontend.close());
  }

  async abilities(): Promise<Abilities> {
    const { name, caps } = await this.node.call(FE.GET_INFO);
    const [list] = await getProperties(this.node, DTV.ENUM_DELSYS);
    const codes = list?.buffer.data.slice(0, list.buffer.len) ?? [];
    return {
      name,
      deliveries: DELIVERIES.filter(({ code }) => codes.includes(code)),
      findsQam: (caps & DVB.FE_CAN_QAM_AUTO) !== 0,
      choosesPlp: (caps & DVB.FE_CAN_MULTISTREAM) !== 0,
    };
  }

  /** Starts the search. From then on the kernel reports no lock but the new one. */
  async tune(multiplex: Multiplex): Promise<void> {
    const { node } = this;
    const settings = Object.entries(settingsOf(multiplex)).map(
      ([name, value]): Setting => [
        DTV[name as keyof typeof DTV],
        typeof value === 'number' ? value : DTV_VALUES[name as Parameter].indexOf(value),
      ],
    );
    try {
      // Clearing sets the defaults of the system that is current.
      await setProperties(node, [DTV.DELIVERY_SYSTEM, deliveryOf(multiplex).code], [DTV.CLEAR]);
      const frequency = multiplex.system === 'dvb-s' ? await aimDish(node, multiplex) : multiplex.frequency;
      if (frequency >= 2 ** 32) throw node.error('EINVAL', FE.SET_PROPERTY.name);
      await setProperties(node, [DTV.FREQUENCY, frequency], ...settings, [DTV.TUNE]);
    } catch (error) {
      if (!hasErrno(error, 'EINVAL')) throw error;
      const advice = `the tuner cannot receive ${nameOfMultiplex(multiplex)}. Check the frequency and the symbol rate.`;
      throw node.error('EINVAL', FE.SET_PROPERTY.name, advice);
    }
  }

  /** A demodulator that is searching may fail to answer, which counts as no lock. */
  async lock(): Promise<Lock> {
    const status = (await this.node.call(FE.READ_STATUS).catch(unlessGone)) ?? 0;
    if (status & DVB.FE_HAS_LOCK) return 'locked';
    if (status & DVB.FE_TIMEDOUT) return 'empty';
    return status & (DVB.FE_HAS_SIGNAL | DVB.FE_HAS_CARRIER) ? 'carrier' : 'none';
  }

  async signal(): Promise<TvSignal> {
    const { node } = this;
    // Without a lock, some drivers' figures are garbage.
    if ((await this.lock()) !== 'locked') return { locked: false };
    const statistics = [DTV.STAT_SIGNAL_STRENGTH, DTV.STAT_CNR, DTV.STAT_ERROR_BLOCK_COUNT];
    const [power, noise, blocks] = (await getProperties(node, ...statistics).catch(unlessGone)) ?? [];
    const share = async (property: typeof power, old: typeof FE.READ_SNR): Promise<number | undefined> =>
      figureOf(property, DVB.FE_SCALE_RELATIVE, FULL_SCALE) ??
      (await node.call(old).then((value) => value / FULL_SCALE, unlessGone));
    const [level, snr] = [power, noise].map((each) => figureOf(each, DVB.FE_SCALE_DECIBEL, 1000));
    return withoutBlanks({
      locked: true,
      level,
      strength: level === undefined ? await share(power, FE.READ_SIGNAL_STRENGTH) : undefined,
      snr,
      quality: snr === undefined ? await share(noise, FE.READ_SNR) : undefined,
      uncorrected:
        figureOf(blocks, DVB.FE_SCALE_COUNTER, 1) ??
        (await node.call(FE.READ_UNCORRECTED_BLOCKS).catch(unlessGone)),
    });
  }

  close(): Promise<void> {
    return this.node.close();
  }
}
