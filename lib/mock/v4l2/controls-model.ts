import { array, type ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { v4l2_ext_control, v4l2_ext_controls } from '../../abi/v4l2/controls.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Errno, IoctlArgument } from '../../kernel/kernel.js';
import type { Board, OpenNode } from '../core/board.js';
import { follow } from '../core/dispatch.js';
import type { MockControl } from './control-list.js';
import { EventsModel } from './events-model.js';

type Slot = ValueOf<typeof v4l2_ext_control>;

const ID_MASK = 0x0fffffff;

/** A node's controls. NetBSD and OpenBSD have only the oldest three requests. */
export class ControlsModel {
  readonly events = new EventsModel();
  readonly #controls: readonly MockControl[];
  readonly #values = new Map<number, number>();
  #jpegQuality = 75;

  constructor(
    private readonly board: Board,
    controls: readonly MockControl[],
  ) {
    this.#controls = controls.toSorted((a, b) => a.id - b.id);
  }

  /** Adds the controls to an open node. */
  attach(node: OpenNode): OpenNode {
    const { requests } = node;
    const isModern = ['linux', 'freebsd'].includes(this.board.abi.system);
    requests.on(VIDIOC.QUERYCTRL, ({ id }) => this.#query(id, isModern));
    requests.on(VIDIOC.G_CTRL, ({ id }) => (this.#find(id) ? { value: this.#value(id) } : 'EINVAL'));
    requests.on(VIDIOC.S_CTRL, ({ id, value }) => this.#write([[id, value]], node));
    if (!isModern) return node;
    this.#serveModern(node);
    return this.events.attach(node);
  }

  #serveModern(node: OpenNode): void {
    const { requests } = node;
    requests.on(VIDIOC.QUERYMENU, ({ id, index }) => {
      const name = this.#find(id)?.items?.[index];
      return name ? { anonymous: { name } } : 'EINVAL';
    });
    requests.on(VIDIOC.G_EXT_CTRLS, ({ count }, argument) =>
      this.#withSlots(count, argument, (slots) => {
        for (const slot of slots) slot.anonymous.value = this.#value(slot.id);
        return undefined;
      }),
    );
    requests.on(VIDIOC.S_EXT_CTRLS, ({ count }, argument) =>
      this.#withSlots(count, argument, (slots) =>
        this.#write(
          slots.map(({ id, anonymous }) => [id, anonymous.value]),
          node,
        ),
      ),
    );
    if (!this.board.settings.formats.includes('mjpeg')) return;
    requests.on(VIDIOC.G_JPEGCOMP, () => ({ quality: this.#jpegQuality }));
    requests.on(VIDIOC.S_JPEGCOMP, ({ quality }) => {
      this.#jpegQuality = quality;
    });
  }

  #withSlots(
    count: number,
    argument: IoctlArgument,
    use: (slots: Slot[]) => Errno | undefined,
  ): Errno | undefined {
    const { abi } = this.board;
    const type = array(v4l2_ext_control, count);
    const bytes =
      argument.blocks[follow(argument, 0, v4l2_ext_controls.member('controls', abi).offset) ?? -1];
    if (!bytes || bytes.length < type.measure(abi).size) return 'EFAULT';
    const slots = type.read(bytes, 0, abi);
    const errno = slots.every(({ id }) => this.#find(id)) ? use(slots) : 'EINVAL';
    type.write(
      bytes,
      0,
      slots.map(({ anonymous: { value } }) => ({ anonymous: { value } })),
      abi,
      'controls',
    );
    return errno;
  }

  #find(id: number): MockControl | undefined {
    return this.#controls.find((control) => control.id === id);
  }

  readonly #value = (id: number): number => {
    const control = this.#find(id);
    return control?.read?.() ?? this.#values.get(id) ?? control?.limits[2] ?? 0;
  };

  #query(wanted: number, knowsNext: boolean) {
    const wantsNext = knowsNext && wanted & V4L2.CTRL_FLAG_NEXT_CTRL;
    const control = wantsNext ? this.#controls.find(({ id }) => id > (wanted & ID_MASK)) : this.#find(wanted);
    if (!control) return 'EINVAL' as const;
    const { id, name, type, limits } = control;
    return {
      id,
      name,
      type,
      minimum: limits[0],
      maximum: limits[1],
      step: 1,
      default_value: control.statedDefault ?? limits[2],
    };
  }

  #write(changes: readonly (readonly [id: number, value: number])[], writer: OpenNode): Errno | undefined {
    for (const [id, value] of changes) {
      const control = this.#find(id);
      if (!control || (control.items && !control.items[value])) return 'EINVAL';
      if (control.isOverridden?.(this.#value)) return 'EACCES';
    }
    for (const [id, wanted] of changes) {
      const { limits, apply } = this.#find(id) as MockControl;
      const value = Math.max(limits[0], Math.min(limits[1], wanted));
      if (value === this.#value(id)) continue;
      apply?.(value);
      if (this.board.settings.profile.forgetsControls) break;
      this.#values.set(id, value);
      this.events.send(V4L2.EVENT_CTRL, id, writer);
    }
    this.board.changed();
    return undefined;
  }
}
