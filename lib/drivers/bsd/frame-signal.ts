import { METEOR_SIG_MODE_MASK } from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import { meteor_counts } from '../../abi/bsd/structs.js';
import { requestNumber } from '../../abi/request.js';
import type { CaptureError } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import type { Pump, PumpListener, PumpPlan } from '../../kernel/kernel.js';
import type { DeviceNode } from '../node.js';

export type CopyPlan = Omit<PumpPlan, 'counterRequest' | 'counterOffset'>;

export const NO_COPY: CopyPlan = { planes: [], slots: 0, quiet: 0, sweep: 0 };

export interface SignalListener extends Pick<PumpListener, 'frame'> {
  fail(error: CaptureError): void;
}

/** Has the card signal each frame to a pump. The handler is in place before the card learns the number. */
export async function startSignals(
  node: DeviceNode,
  plan: CopyPlan,
  { frame, fail }: SignalListener,
): Promise<Pump> {
  const counter = {
    counterRequest: requestNumber(BSD.METEORGCOUNT, node.abi),
    counterOffset: meteor_counts.member('frames_captured', node.abi).offset,
  };
  const pump = node.file.startPump(
    { ...plan, ...counter },
    { frame, fail: (errno) => fail(node.fault(errno, BSD.METEORGCOUNT.name)) },
  );
  try {
    await node.call(BSD.METEORSSIGNAL, pump.signal);
    return pump;
  } catch (error) {
    pump.stop();
    throw error;
  }
}

/**
 * For bktr, where closing does not do it and 0 is refused on NetBSD and OpenBSD. Old meteor has no value for
 * "off"; its signals go on reaching our handler, which stays for good.
 */
export async function stopSignals(node: DeviceNode): Promise<void> {
  await node.call(BSD.METEORSSIGNAL, METEOR_SIG_MODE_MASK).catch(ignore);
}
