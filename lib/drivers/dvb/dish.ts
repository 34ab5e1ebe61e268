/** What stands between a satellite and the tuner: an LNB, and perhaps a switch. */
import { setTimeout as sleep } from 'node:timers/promises';
import { DTV, DVB } from '../../abi/dvb/constants.js';
import { FE } from '../../abi/dvb/requests.js';
import { ignore } from '../../base/serial.js';
import type { DeviceNode } from '../node.js';
import type { Multiplex } from './multiplex.js';
import { setProperties } from './properties.js';

/** The oscillators of each LNB in megahertz, by dvbv5's names. A tone chooses the second. */
const OSCILLATORS = new Map<string, readonly [low: number, high?: number]>([
  ['EXTENDED', [9750, 10_600]],
  ['UNIVERSAL', [9750, 10_600]],
  ['ENHANCED', [9750]],
  ['STANDARD', [10_000]],
  ['L10700', [10_700]],
  ['L10750', [10_750]],
  ['DBS', [11_250]],
  ['L11300', [11_300]],
  ['C-BAND', [5150]],
]);
const HIGH_BAND = 11.7e9;
/** A lower frequency is the tuner's own, after the LNB. */
const LOWEST_BAND = 3e9;
/** A switch needs time to start once it has power, and silence around each message. */
const [POWER_MS, QUIET_MS] = [100, 20];
/** The start of a DiSEqC message: no reply wanted, to any switch, "set the committed inputs". */
const COMMITTED = [0xe0, 0x10, 0x38];

/** The default is `EXTENDED`, since dvbv5's `UNIVERSAL` leaves out both ends of a universal LNB's band. */
export function lnbOf({ lnb, frequency }: Multiplex): string | undefined {
  if (frequency < LOWEST_BAND) return undefined;
  return lnb?.toUpperCase() ?? (frequency < 5e9 ? 'C-BAND' : 'EXTENDED');
}

/** Sets the dish up for a multiplex. Resolves to the frequency that then reaches the tuner, in kilohertz. */
export async function aimDish(node: DeviceNode, multiplex: Multiplex): Promise<number> {
  const { frequency, polarization, port, lnb } = multiplex;
  const name = lnbOf(multiplex);
  const [low, high] = name === undefined ? [0] : (OSCILLATORS.get(name) ?? []);
  if (low === undefined)
    throw node.unsupported(`cannot drive the LNB ${lnb}. Name one of ${[...OSCILLATORS.keys()].join(', ')}.`);
  const upper = frequency >= HIGH_BAND ? high : undefined;
  const is18Volts = polarization === 'horizontal' || polarization === 'left';
  await setProperties(
    node,
    [DTV.TONE, DVB.SEC_TONE_OFF],
    [DTV.VOLTAGE, is18Volts ? DVB.SEC_VOLTAGE_18 : DVB.SEC_VOLTAGE_13],
  );
  if (port !== undefined) {
    await sleep(POWER_MS);
    const choice = 0xf0 | (port << 2) | (is18Volts ? 2 : 0) | (upper ? 1 : 0);
    await node.call(FE.DISEQC_SEND_MASTER_CMD, { msg: [...COMMITTED, choice], msg_len: 4 });
    await sleep(QUIET_MS);
    // The simplest switches know only the burst, which not every tuner can send.
    await node.sendValue(FE.DISEQC_SEND_BURST, port & 1).catch(ignore);
    await sleep(QUIET_MS);
  }
  if (upper) await setProperties(node, [DTV.TONE, DVB.SEC_TONE_ON]);
  // In C band the oscillator lies above the signal.
  return Math.round(Math.abs(frequency - (upper ?? low) * 1e6) / 1000);
}
