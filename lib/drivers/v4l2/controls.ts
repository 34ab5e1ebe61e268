import type { Request } from '../../abi/request.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { hasErrno } from '../../base/errors.js';
import type { Assignment, ControlDriver, ControlInfo, ControlValue } from '../accessories.js';
import type { DeviceNode } from '../node.js';
import { controlName, nameOfLabel } from './control-names.js';
import {
  describeControl,
  orBroken,
  plainQuery,
  type Query,
  queryAllControls,
  queryControl,
  type V4l2Control,
} from './control-query.js';
import { emptyWire, fromWire, toWire, type Wire } from './control-values.js';
import { subscribe } from './events.js';
import { exchangeControls } from './extended-controls.js';

/** Older drivers, Zoran's among them, keep JPEG quality behind a request of its own. No real control has id 0. */
const OLD_JPEG_QUALITY = plainQuery(0, 'JPEG Quality', V4L2.CTRL_TYPE_INTEGER, [0, 100, 1, 50]);

type Entry = readonly [id: number, wire: Wire];

export class V4l2Controls implements ControlDriver {
  /** As of the last listing. */
  #queries: Map<string, Query> | undefined;
  readonly #described = new Map<string, V4l2Control>();
  /** The values that a driver which forgets them has been sent, by id. */
  readonly #written = new Map<number, number>();

  constructor(private readonly node: DeviceNode) {}

  async list(): Promise<ControlInfo[]> {
    const infos: ControlInfo[] = [];
    for (const [name, query] of await this.#scan()) {
      const info = await this.#remember(name, query).catch(orBroken);
      if (info !== 'broken') infos.push(info);
    }
    return infos;
  }

  /** v4l2-ctl's name for a control serves too. */
  async describe(wanted: string): Promise<ControlInfo | undefined> {
    const find = (queries: Map<string, Query>): string | undefined =>
      queries.has(wanted)
        ? wanted
        : [...queries].find(([, query]) => nameOfLabel(query.name) === wanted)?.[0];
    const name = find(this.#queries ?? (await this.#scan()));
    const known = this.#queries?.get(name ?? '');
    const query = known === OLD_JPEG_QUALITY ? known : known && (await queryControl(this.node, known.id));
    return name && query ? this.#remember(name, query) : undefined;
  }

  async read(name: string): Promise<ControlValue> {
    const control = this.#described.get(name) as V4l2Control;
    const { id } = control.query;
    if (id === OLD_JPEG_QUALITY.id) return (await this.node.call(VIDIOC.G_JPEGCOMP)).quality;
    if (this.#written.has(id)) return fromWire(control, { value: this.#written.get(id) });
    const [wire] = (await this.#exchange(VIDIOC.G_EXT_CTRLS, [[id, emptyWire(control)]])) ?? [];
    return fromWire(control, wire ?? (await this.node.call(VIDIOC.G_CTRL, { id })));
  }

  async write(assignments: readonly Assignment[]): Promise<void> {
    const all = assignments.map(([name, value]): Entry => {
      const control = this.#described.get(name) as V4l2Control;
      return [control.query.id, toWire(control, value)];
    });
    const entries = all.filter(([id]) => id !== OLD_JPEG_QUALITY.id);
    if (this.node.quirks.forgetsControls) await this.#writeAndRemember(entries);
    else if (entries.length > 0 && !(await this.#exchange(VIDIOC.S_EXT_CTRLS, entries))) {
      for (const [id, { value }] of entries) await this.node.call(VIDIOC.S_CTRL, { id, value });
    }
    const quality = all.find(([id]) => id === OLD_JPEG_QUALITY.id)?.[1].value;
    if (quality !== undefined)
      await this.node.call(VIDIOC.S_JPEGCOMP, { ...(await this.node.call(VIDIOC.G_JPEGCOMP)), quality });
  }

  async watch(onChange: (name: string) => void): Promise<(() => Promise<void>) | undefined> {
    if (this.node.quirks.forgetsControls) return undefined;
    const names = new Map([...(await this.#scan())].map(([name, { id }]) => [id, name]));
    return subscribe(this.node, V4L2.EVENT_CTRL, [...names.keys()], ({ id, u }) => {
      if (u.ctrl.changes & V4L2.EVENT_CTRL_CH_VALUE) onChange(names.get(id) ?? '');
    });
  }

  /** One at a time, since the kernel stops at the first. It leaves out the value that it has, so that goes as the next. */
  async #writeAndRemember(entries: readonly Entry[]): Promise<void> {
    for (const [id, { value = 0 }] of entries) {
      const believed = (await this.node.call(VIDIOC.G_CTRL, { id })).value;
      await this.node.call(VIDIOC.S_CTRL, { id, value: value === believed ? value + 1 : value });
      this.#written.set(id, value);
    }
  }

  async #scan(): Promise<Map<string, Query>> {
    const queries = new Map<string, Query>();
    for (const query of await queryAllControls(this.node)) {
      const name = controlName(query.id, query.name, this.node.quirks.ownCameraControlIds);
      queries.set(queries.has(name) ? `${name}_${query.id.toString(16)}` : name, query);
    }
    if (!queries.has('jpeg_quality') && (await this.node.ask(VIDIOC.G_JPEGCOMP)))
      queries.set('jpeg_quality', OLD_JPEG_QUALITY);
    this.#queries = queries;
    return queries;
  }

  async #remember(name: string, query: Query): Promise<ControlInfo> {
    const control = await describeControl(this.node, name, query);
    this.#described.set(name, control);
    return control.info;
  }

  /** One extended request for all entries. Undefined where the driver has only the plain requests. */
  async #exchange(request: Request<unknown>, entries: readonly Entry[]): Promise<Wire[] | undefined> {
    try {
      return await exchangeControls(this.node, request, entries);
    } catch (error) {
      if (hasErrno(error, 'ENOTTY') || (this.node.quirks.unknownIsInvalid && hasErrno(error, 'EINVAL')))
        return undefined;
      throw error;
    }
  }
}
