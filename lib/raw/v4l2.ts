import type { Request } from '../abi/request.js';
import { encode, type Input, type ValueOf } from '../abi/types.js';
import { RARE_VIDIOC, UVCIOC, uvc_xu_control_query } from '../abi/v4l2/rare.js';
import { VIDIOC } from '../abi/v4l2/requests.js';
import { CaptureError } from '../base/errors.js';
import { badValue, expectInteger, expectOneOf, expectOptions, wrongType } from '../base/expect.js';
import { Device } from '../device/device.js';
import { type DeviceId, locate } from '../device/discovery/locate.js';
import { Lifetime } from '../device/lifetime.js';
import { DeviceNode } from '../drivers/node.js';
import { kindOfNode } from '../drivers/node-names.js';
import { queryCapabilities } from '../drivers/v4l2/capabilities.js';
import { exchangeControls, type WireValue } from '../drivers/v4l2/extended-controls.js';
import { expectBytes } from '../pixel/checks.js';

const ALL = { ...VIDIOC, ...RARE_VIDIOC };
/** With these a number could become an address, or a buffer could be freed under a frame. Each has a call of its own. */
const WITHHELD = [
  'REQBUFS',
  'QUERYBUF',
  'QBUF',
  'DQBUF',
  'STREAMON',
  'STREAMOFF',
  'G_EDID',
  'S_EDID',
] as const;
const EXTENDED = ['G_EXT_CTRLS', 'S_EXT_CTRLS', 'TRY_EXT_CTRLS'] as const;
/** Their format holds addresses. */
const OVERLAY_TYPES = [3, 8];
const UVC_QUERIES = {
  SET_CUR: 0x01,
  GET_CUR: 0x81,
  GET_MIN: 0x82,
  GET_MAX: 0x83,
  GET_RES: 0x84,
  GET_LEN: 0x85,
  GET_INFO: 0x86,
  GET_DEF: 0x87,
};
const [MAX_CONTROLS, MAX_PAYLOAD] = [1024, 2 ** 24];

type Plain = Exclude<keyof typeof ALL, (typeof WITHHELD)[number] | (typeof EXTENDED)[number]>;

/** The C name of a V4L2 request with a plain struct. */
export type V4l2Name = `VIDIOC_${Plain}`;
/** What a V4L2 request gives back. A union has all its members, and one that C leaves nameless is `anonymous`. */
export type V4l2Result<Name extends V4l2Name> = Name extends `VIDIOC_${infer Key extends Plain}`
  ? ValueOf<(typeof ALL)[Key]['type']>
  : never;

/** A `v4l2_ext_controls`. A control has a `value`, a `value64`, or a `payload` of its size. */
export interface ExtendedControls {
  readonly which?: number;
  readonly controls: readonly ({ readonly id: number } & WireValue)[];
}

/** What can be asked of an extension unit's control, besides its value. */
export type ExtensionQuery = Exclude<keyof typeof UVC_QUERIES, 'SET_CUR'>;

type Access = <Result>(use: (node: DeviceNode) => Promise<Result>) => Promise<Result>;

const NAMES = Object.keys(ALL).map((key) => `VIDIOC_${key}`);

function entryOf(control: ExtendedControls['controls'][number]): [number, WireValue] {
  const { id, payload, ...numbers } = expectOptions('each control', control ?? null, [
    'id',
    'value',
    'value64',
    'payload',
  ]);
  if (payload === undefined) return [id as number, numbers];
  const bytes = expectBytes('payload', payload);
  expectInteger('the length of payload', bytes.length, 1, MAX_PAYLOAD);
  return [id as number, { payload: Buffer.from(bytes) }];
}

/** A V4L2 node, as a C program has it. The driver's faults are not hidden here. */
export class RawV4l2 implements AsyncDisposable {
  readonly #access: Access;
  readonly #close: () => Promise<void>;

  /** @internal */
  constructor(access: Access, close: () => Promise<void>) {
    this.#access = access;
    this.#close = close;
  }

  /** Issues a request, and resolves to its argument as the driver left it. Members that are left out are zero. */
  ioctl<Name extends V4l2Name>(name: Name, argument?: Input<V4l2Result<Name>>): Promise<V4l2Result<Name>>;
  /** Gets, sets or tries several controls. */
  ioctl(name: `VIDIOC_${(typeof EXTENDED)[number]}`, argument: ExtendedControls): Promise<ExtendedControls>;
  async ioctl(name: string, argument?: unknown): Promise<unknown> {
    const key = expectOneOf('name', name, NAMES).slice('VIDIOC_'.length) as keyof typeof ALL;
    const request: Request<unknown> = ALL[key];
    if (WITHHELD.some((each) => each === key))
      throw badValue(
        'name',
        'a request that passes no memory',
        name,
        'A Device captures, and has getEdid() and setEdid().',
      );
    if (argument === undefined && request.direction.includes('W'))
      throw wrongType(`the argument of ${name}`, 'given', argument);
    if (EXTENDED.some((each) => each === key)) return this.#exchange(request, argument as ExtendedControls);
    return await this.#access(async (node) => {
      const bytes = encode(request.type, argument as never, node.abi, `the argument of ${name}`);
      if (/^(G|S|TRY)_FMT$/.test(key) && OVERLAY_TYPES.includes(bytes.readUInt32LE()))
        throw badValue('type', 'no overlay', bytes.readUInt32LE());
      await node.send(request, { blocks: [bytes], links: [] });
      return request.type.read(bytes, 0, node.abi);
    });
  }

  /** Reads a register of a chip, by default the bridge. It needs root, and a kernel with CONFIG_VIDEO_ADV_DEBUG. */
  async readRegister(reg: number, chip = 0): Promise<number> {
    return (await this.ioctl('VIDIOC_DBG_G_REGISTER', { match: matchOf(chip), reg })).val;
  }

  /** Writes one. Chip 1 and up are the sub-devices, such as a sensor, in their order. */
  async writeRegister(reg: number, val: number, chip = 0): Promise<void> {
    await this.ioctl('VIDIOC_DBG_S_REGISTER', {
      match: matchOf(chip),
      reg,
      val: expectInteger('val', val, 0),
    });
  }

  /** Reads a control of a UVC camera's extension unit: its value, or what `query` names. */
  async readExtension(unit: number, selector: number, query: ExtensionQuery = 'GET_CUR'): Promise<Buffer> {
    const code =
      UVC_QUERIES[expectOneOf('query', query, Object.keys(UVC_QUERIES).slice(1) as ExtensionQuery[])];
    const size =
      query === 'GET_LEN'
        ? 2
        : query === 'GET_INFO'
          ? 1
          : (await this.readExtension(unit, selector, 'GET_LEN')).readUInt16LE();
    return this.#query(unit, selector, code, Buffer.alloc(size));
  }

  /** Sets one. `data` must have the control's own length. */
  async writeExtension(unit: number, selector: number, data: Uint8Array): Promise<void> {
    await this.#query(unit, selector, UVC_QUERIES.SET_CUR, Buffer.from(expectBytes('data', data)));
  }

  /** Closes the node, unless it is a Device's. Calling it again does nothing. */
  close(): Promise<void> {
    return this.#close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #exchange(request: Request<unknown>, argument: ExtendedControls): Promise<ExtendedControls> {
    const { which = 0, controls } = expectOptions('the argument', argument, ['which', 'controls']);
    if (!Array.isArray(controls) || controls.length > MAX_CONTROLS)
      throw wrongType('controls', `an array of at most ${MAX_CONTROLS}`, controls);
    const entries = Array.from(controls, entryOf);
    const values = await this.#access((node) => exchangeControls(node, request, entries, which));
    return { which, controls: entries.map(([id], index) => ({ id, ...values[index] })) };
  }

  #query(unit: number, selector: number, query: number, data: Buffer): Promise<Buffer> {
    return this.#access(async (node) => {
      const head = {
        unit: expectInteger('unit', unit, 0, 255),
        selector: expectInteger('selector', selector, 0, 255),
        query,
        size: data.length,
      };
      const blocks = [encode(uvc_xu_control_query, head, node.abi), data];
      await node
        .send(UVCIOC.CTRL_QUERY, {
          blocks,
          links: [0, uvc_xu_control_query.member('data', node.abi).offset, 1],
        })
        .catch((error: unknown) => {
          const fault = error instanceof CaptureError && EXTENSION_FAULTS[error.errno ?? ''];
          if (!fault) throw error;
          throw new CaptureError('ERR_UNSUPPORTED', `Unit ${unit} of ${node.path} ${fault} ${selector}.`, {
            path: node.path,
            errno: error.errno,
            syscall: error.syscall,
          });
        });
      return data;
    });
  }
}

/** uvc_xu_ctrl_query */
const EXTENSION_FAULTS: Partial<Record<string, string>> = {
  ENOENT: 'is no extension unit, or has no control',
  ENOBUFS: 'takes another number of bytes for control',
};

/** V4L2_CHIP_MATCH_BRIDGE, or V4L2_CHIP_MATCH_SUBDEV. */
const matchOf = (chip: number): Input<V4l2Result<'VIDIOC_DBG_G_REGISTER'>['match']> =>
  expectInteger('chip', chip, 0) === 0 ? { type: 0 } : { type: 4, anonymous: { addr: chip - 1 } };

const notV4l2 = (path: string): CaptureError =>
  new CaptureError('ERR_UNSUPPORTED', `${path} is no V4L2 device. Use openRaw().`, { path });

/**
 * Raw requests on a V4L2 node of any kind, or on the descriptor of an open Device, in turn with its own calls.
 *
 * @example
 * ```ts
 * const raw = await openRawV4l2(camera);
 * const { r } = await raw.ioctl('VIDIOC_G_SELECTION', { type: 1, target: 2 });
 * ```
 */
export async function openRawV4l2(target: string | DeviceId | Device): Promise<RawV4l2> {
  if (target instanceof Device) {
    if (target.info.api !== 'v4l2') throw notV4l2(target.info.path);
    return new RawV4l2(
      (use) => target.withV4l2Node(use),
      async () => {},
    );
  }
  const { kernel, path } = await locate(target, 'video');
  if ((await kindOfNode(kernel, path)) !== 'v4l2') throw notV4l2(path);
  const node = await DeviceNode.share(kernel, path);
  // The same numbers mean other things to other kinds of device.
  await node.adopt(queryCapabilities);
  const lifetime = new Lifetime(path);
  lifetime.onClose({ finish: () => node.close() });
  return new RawV4l2(
    (use) => lifetime.run(() => use(node)),
    () => lifetime.close(),
  );
}
