import { expectOptions } from '../base/expect.js';
import type { Abi } from './abi.js';
import type { CType, Input, Measure, ValueOf } from './types.js';

type Fields = Readonly<Record<string, CType<unknown>>>;
type Values<F extends Fields> = { -readonly [Name in keyof F]: ValueOf<F[Name]> };

export interface Member {
  readonly name: string;
  readonly type: CType<unknown>;
  readonly offset: number;
}

interface Shape {
  /** The C tag. A union written inside a struct has none. */
  readonly tag?: string;
  readonly overlaid?: boolean;
  readonly packed?: boolean;
}

const alignUp = (offset: number, alignment: number): number => Math.ceil(offset / alignment) * alignment;

/** A struct or a union. Reading a union gives every member; write only the one that is meant. */
export class Composite<T> implements CType<T> {
  readonly #layouts = new Map<Abi, Measure & { members: Member[] }>();

  constructor(
    private readonly fields: Fields,
    readonly shape: Shape,
  ) {}

  measure(abi: Abi): Measure & { readonly members: readonly Member[] } {
    const cached = this.#layouts.get(abi);
    if (cached) return cached;
    let end = 0;
    let alignment = 1;
    const members = Object.entries(this.fields).map(([name, type]): Member => {
      const own = type.measure(abi);
      const ownAlignment = this.shape.packed ? 1 : own.alignment;
      const offset = this.shape.overlaid ? 0 : type.bit ? end - own.size : alignUp(end, ownAlignment);
      end = Math.max(end, offset + own.size);
      alignment = Math.max(alignment, ownAlignment);
      return { name, type, offset };
    });
    const layout = { size: alignUp(end, alignment), alignment, members };
    this.#layouts.set(abi, layout);
    return layout;
  }

  /** A member by its dotted path, with its offset from the start of this type. */
  member(path: string, abi: Abi): Member {
    const [head, ...rest] = path.split('.');
    const found = this.measure(abi).members.find(({ name }) => name === head);
    if (!found) throw new Error(`${this.shape.tag} has no member ${path}`);
    if (rest.length === 0) return found;
    const inner = (found.type as Composite<unknown>).member(rest.join('.'), abi);
    return { ...inner, offset: found.offset + inner.offset };
  }

  read(bytes: Buffer, at: number, abi: Abi): T {
    const value: Record<string, unknown> = {};
    for (const { name, type, offset } of this.measure(abi).members)
      value[name] = type.read(bytes, at + offset, abi);
    return value as T;
  }

  write(bytes: Buffer, at: number, value: Input<T>, abi: Abi, name: string): void {
    const given = expectOptions(name, value as Record<string, Input<unknown>>, Object.keys(this.fields));
    for (const member of this.measure(abi).members) {
      const item = given[member.name];
      if (item !== undefined) member.type.write(bytes, at + member.offset, item, abi, member.name);
    }
  }
}

export const struct = <F extends Fields>(tag: string, fields: F): Composite<Values<F>> =>
  new Composite(fields, { tag });

export const packedStruct = <F extends Fields>(tag: string, fields: F): Composite<Values<F>> =>
  new Composite(fields, { tag, packed: true });

/** In a field list, a union that C leaves nameless goes by the name `anonymous`. */
export const union = <F extends Fields>(fields: F): Composite<Values<F>> =>
  new Composite(fields, { overlaid: true });
