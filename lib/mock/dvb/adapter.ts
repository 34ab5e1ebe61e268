import { DTV, DVB } from '../../abi/dvb/constants.js';
import { DMX, FE } from '../../abi/dvb/requests.js';
import { dtv_properties, dtv_property } from '../../abi/dvb/structs.js';
import { array, type Input, type ValueOf } from '../../abi/types.js';
import { monotonicNow } from '../../base/clock.js';
import type { Errno, IoctlArgument } from '../../kernel/kernel.js';
import type { Board, Opener, OpenNode } from '../core/board.js';
import { Dispatch, follow, type Outcome } from '../core/dispatch.js';
import { FPS } from './media.js';
import { type MockMultiplex, STATIONS } from './stations.js';
import { Transmitter } from './transmitter.js';

type Property = ValueOf<typeof dtv_property>;

const SYSTEMS = [...new Set([...STATIONS.map(({ system }) => system), DVB.SYS_DVBS])];
const LOCKED = 0x1f;
const [LOWEST_HZ, HIGHEST_HZ, LOWEST_KHZ, HIGHEST_KHZ] = [42e6, 1002e6, 950e3, 2150e3];
/** As many frames as the kernel's buffer would hold of a real multiplex. */
const BUFFERED_FRAMES = 4 * FPS;

/** A DVB adapter's three nodes, as dvb-core has them: one program tunes, and one reads. */
export class DvbAdapter {
  readonly #settings = new Map<number, number>();
  #tuned: MockMultiplex | undefined;
  #isTaken = false;
  #isRead = false;
  /** While a filter runs: what it passes, since when, and the bytes that a short read has left. */
  #flow: { readonly transmitter: Transmitter; readonly since: number; rest: Buffer } | undefined;

  constructor(
    private readonly board: Board,
    private readonly aerial: { readonly hasSignal: boolean },
  ) {}

  frontend({ writable }: Opener): OpenNode | Errno {
    if (writable && this.#isTaken) return 'EBUSY';
    this.#isTaken ||= writable;
    const requests = new Dispatch(this.board.abi);
    requests.on(FE.GET_INFO, () => ({ name: 'Mock digital tuner', caps: DVB.FE_CAN_QAM_AUTO }));
    requests.on(FE.READ_STATUS, () =>
      this.#tuned && this.aerial.hasSignal ? LOCKED : this.#tuned ? 0 : DVB.FE_TIMEDOUT,
    );
    requests.on(FE.GET_PROPERTY, ({ num }, argument) => this.#each(num, argument, (each) => this.#get(each)));
    requests.on(FE.SET_PROPERTY, ({ num }, argument) =>
      writable ? this.#each(num, argument, (each) => this.#set(each)) : 'EPERM',
    );
    requests.accept(FE.DISEQC_SEND_MASTER_CMD, FE.DISEQC_SEND_BURST);
    const close = (): void => {
      if (writable) [this.#isTaken, this.#tuned] = [false, undefined];
    };
    return { requests, close };
  }

  demux(): OpenNode {
    const requests = new Dispatch(this.board.abi);
    requests.on(DMX.SET_PES_FILTER, () => {
      this.#flow = this.#tuned && {
        transmitter: new Transmitter(this.#tuned),
        since: monotonicNow(),
        rest: Buffer.alloc(0),
      };
    });
    const close = (): void => {
      this.#flow = undefined;
    };
    return { requests, close };
  }

  dvr(): OpenNode | Errno {
    if (this.#isRead) return 'EBUSY';
    this.#isRead = true;
    const requests = new Dispatch(this.board.abi);
    requests.accept(DMX.SET_BUFFER_SIZE);
    const close = (): void => {
      this.#isRead = false;
    };
    return { requests, read: (length) => this.#read(length), close };
  }

  #read(length: number): Buffer | Errno {
    const flow = this.#flow;
    if (!flow) return 'EAGAIN';
    const { transmitter } = flow;
    const due = Math.floor(((monotonicNow() - flow.since) * FPS) / 1e6) + 1;
    const overflows = due - transmitter.frame > BUFFERED_FRAMES;
    if (overflows) transmitter.frame = due - 1;
    const frames = Array.from({ length: due - transmitter.frame }, () => transmitter.next());
    const bytes = Buffer.concat(this.aerial.hasSignal && !overflows ? [flow.rest, ...frames] : []);
    flow.rest = bytes.subarray(length);
    return bytes.length > 0
      ? bytes.subarray(0, length)
      : overflows && this.aerial.hasSignal
        ? 'EOVERFLOW'
        : 'EAGAIN';
  }

  #each(
    count: number,
    argument: IoctlArgument,
    answer: (property: Property) => Errno | Input<Property>,
  ): Outcome {
    const { abi } = this.board;
    const list = argument.blocks[follow(argument, 0, dtv_properties.member('props', abi).offset) ?? -1];
    const type = array(dtv_property, count);
    if (!list || list.length < type.measure(abi).size) return 'EFAULT';
    const answers = type.read(list, 0, abi).map(answer);
    const refusal = answers.find((each) => typeof each === 'string');
    if (!refusal) type.write(list, 0, answers as Input<Property>[], abi, 'props');
    return refusal;
  }

  #get({ cmd }: Property): Input<Property> {
    if (cmd === DTV.ENUM_DELSYS) return { u: { buffer: { data: SYSTEMS, len: SYSTEMS.length } } };
    if (cmd === DTV.STAT_ERROR_BLOCK_COUNT)
      return { u: { st: { len: 1, stat: [{ scale: DVB.FE_SCALE_COUNTER }] } } };
    const svalue = cmd === DTV.STAT_CNR ? 30_000n : -50_000n;
    return { u: { st: { len: 1, stat: [{ scale: DVB.FE_SCALE_DECIBEL, svalue }] } } };
  }

  #set({ cmd, u }: Property): Errno | Input<Property> {
    const settings = this.#settings.set(cmd, u.data);
    if (cmd !== DTV.TUNE) return {};
    const [system, frequency = 0] = [settings.get(DTV.DELIVERY_SYSTEM), settings.get(DTV.FREQUENCY)];
    const isSatellite = system === DVB.SYS_DVBS || system === DVB.SYS_DVBS2;
    if (
      frequency < (isSatellite ? LOWEST_KHZ : LOWEST_HZ) ||
      frequency > (isSatellite ? HIGHEST_KHZ : HIGHEST_HZ)
    )
      return 'EINVAL';
    const oscillator = settings.get(DTV.TONE) === DVB.SEC_TONE_ON ? 10_600 : 9750;
    const megahertz = Math.round(isSatellite ? frequency / 1000 + oscillator : frequency / 1e6);
    const isPolarized = !isSatellite || settings.get(DTV.VOLTAGE) === DVB.SEC_VOLTAGE_18;
    this.#tuned = STATIONS.find(
      (each) => each.system === system && each.megahertz === megahertz && isPolarized,
    )?.multiplex;
    return {};
  }
}
