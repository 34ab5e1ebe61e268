import type { Abi } from './abi.js';
import { type Request, requestNumber } from './request.js';
import { Composite } from './struct.js';
import type { CType } from './types.js';

export interface Declarations {
  readonly requests: readonly Request<unknown>[];
  /** Structs that are no request's argument. */
  readonly structs: readonly CType<unknown>[];
  readonly constants: Readonly<Record<string, number>>;
}

const check = (expression: string, value: number): string =>
  `static_assert((${expression}) == ${value}${value > 0 ? 'ull' : ''}, "${expression} should be ${value}");`;

/** C++ that compiles only if a struct, and all the structs inside it, lie as we declare them. */
export function structAssertions(type: CType<unknown>, abi: Abi): string[] {
  if (type.element) return structAssertions(type.element, abi);
  if (!(type instanceof Composite)) return [];
  const { tag } = type.shape;
  const inner = type.measure(abi).members.flatMap((member) => structAssertions(member.type, abi));
  if (!tag) return inner;
  return [
    check(`sizeof(struct ${tag})`, type.measure(abi).size),
    ...memberAssertions(tag, type, '', 0, abi),
    ...inner,
  ];
}

function memberAssertions(
  tag: string,
  parent: Composite<unknown>,
  prefix: string,
  base: number,
  abi: Abi,
): string[] {
  return parent.measure(abi).members.flatMap(({ name, type, offset }) => {
    // C cannot take the offset of a bit field.
    if (type.bit !== undefined) return [];
    const isUnion = type instanceof Composite && !type.shape.tag;
    if (isUnion)
      return memberAssertions(
        tag,
        type,
        name === 'anonymous' ? prefix : `${prefix}${name}.`,
        base + offset,
        abi,
      );
    return [
      check(`offsetof(struct ${tag}, ${prefix}${name})`, base + offset),
      check(`sizeof(((struct ${tag}*)0)->${prefix}${name})`, type.measure(abi).size),
    ];
  });
}

export const requestAssertion = (request: Request<unknown>, abi: Abi): string =>
  check(`(unsigned)${request.name}`, requestNumber(request, abi));

/** C++ that compiles only if the headers included before it agree with all of `declarations`. */
export function assertions({ requests, structs, constants }: Declarations, abi: Abi): string[] {
  const types = [...requests.map((request) => request.type), ...structs];
  const lines = [
    ...requests.map((request) => requestAssertion(request, abi)),
    ...types.flatMap((type) => structAssertions(type, abi)),
    ...Object.entries(constants).map(([name, value]) => check(value < 0 ? name : `(unsigned)${name}`, value)),
  ];
  return [...new Set(lines)];
}
