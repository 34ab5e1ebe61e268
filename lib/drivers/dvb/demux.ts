import { DVB } from '../../abi/dvb/constants.js';
import { DMX } from '../../abi/dvb/requests.js';
import { hasErrno } from '../../base/errors.js';
import { ignore } from '../../base/serial.js';
import { PACKET_BYTES } from '../../base/transport-stream.js';
import type { Kernel } from '../../kernel/kernel.js';
import { systemError } from '../../kernel/system-error.js';
import { DeviceNode } from '../node.js';
import { exists, siblingPath } from '../node-names.js';
import { IN_USE } from './frontend.js';

const ALL_PIDS = 0x2000;
/** Three seconds of 40 Mbit/s, for an event loop that is held up. The kernel's own size is an eighth of it. */
const BUFFER_BYTES = 81_920 * PACKET_BYTES;
export const READ_BYTES = 2048 * PACKET_BYTES;
const NOTHING = Buffer.alloc(0);

/** The whole multiplex that a frontend is tuned to. Its buffer is new, so it holds nothing of an earlier one. */
export class Demux {
  private constructor(
    private readonly filter: DeviceNode,
    private readonly dvr: DeviceNode,
  ) {}

  static async open(kernel: Kernel, frontend: string): Promise<Demux> {
    // The frontends of one adapter often share its first demux.
    const own = siblingPath(frontend, 'demux');
    const path = (await exists(kernel, own)) ? own : own.replace(/\d+$/, '0');
    const dvr = await DeviceNode.open(kernel, siblingPath(path, 'dvr'), 'read').catch((error: unknown) => {
      throw hasErrno(error, 'EBUSY') ? systemError('EBUSY', 'open', siblingPath(path, 'dvr'), IN_USE) : error;
    });
    return dvr.adopt(async () => {
      // A machine that is short of memory keeps the smaller buffer.
      await dvr.sendValue(DMX.SET_BUFFER_SIZE, BUFFER_BYTES).catch(ignore);
      return (await DeviceNode.open(kernel, path)).adopt(async (filter) => {
        await filter.call(DMX.SET_PES_FILTER, {
          pid: ALL_PIDS,
          input: DVB.DMX_IN_FRONTEND,
          output: DVB.DMX_OUT_TS_TAP,
          pes_type: DVB.DMX_PES_OTHER,
          flags: DVB.DMX_IMMEDIATE_START,
        });
        return new Demux(filter, dvr);
      });
    });
  }

  /** What has come, which may be nothing. After an overflow the kernel has emptied its buffer, and goes on. */
  async read(): Promise<Buffer | 'overflow'> {
    const result = await this.dvr.file.read(READ_BYTES);
    if (typeof result !== 'string') return result;
    if (result === 'EOVERFLOW') return 'overflow';
    if (result === 'EAGAIN' || result === 'EINTR') return NOTHING;
    throw this.dvr.fault(result, 'read');
  }

  async close(): Promise<void> {
    await this.filter.close();
    await this.dvr.close();
  }
}
