import { badValue, expectBoolean, expectInteger, wrongType } from '../../base/expect.js';
import { didYouMean } from '../../base/suggest.js';
import type { ControlInfo, ControlValue } from '../../drivers/accessories.js';

type Check = (control: ControlInfo, value: unknown) => ControlValue;

const checkInteger = ({ name, min, max }: ControlInfo, value: unknown): number =>
  expectInteger(name, value, Number(min), Number(max));

const checkMenu: Check = ({ name, items = [] }, value) => {
  const text = typeof value === 'string' ? value.toLowerCase() : undefined;
  const item = items.find((each) => each.value === value || each.name.toLowerCase() === text);
  if (item) return item.value;
  const choices = items.map((each) =>
    each.name === `${each.value}` ? each.name : `${each.value} '${each.name}'`,
  );
  const hint = didYouMean(
    text ?? '',
    items.map((each) => each.name),
  );
  throw (text !== undefined || typeof value === 'number' ? badValue : wrongType)(
    name,
    `one of ${choices.join(', ')}`,
    value,
    hint,
  );
};

const CHECKS: Record<ControlInfo['type'], Check> = {
  integer: checkInteger,
  menu: checkMenu,
  'integer-menu': checkMenu,
  button: () => 1,
  boolean: ({ name }, value) => (value === 0 || value === 1 ? value === 1 : expectBoolean(name, value)),

  integer64({ name, min, max }, value) {
    const expected = `a bigint from ${min} to ${max}`;
    if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) throw wrongType(name, expected, value);
    const wide = BigInt(value as number);
    if (wide < min || wide > max) throw badValue(name, expected, value);
    return wide;
  },

  bitmask({ name, max }, value) {
    const bits = expectInteger(name, value, 0, 2 ** 32 - 1);
    if (bits & ~Number(max)) throw badValue(name, `made of the bits 0x${max.toString(16)}`, value);
    return bits;
  },

  string({ name, min, max }, value) {
    const expected = `a string of ${min} to ${max} bytes`;
    if (typeof value !== 'string' || value.includes('\0')) throw wrongType(name, expected, value);
    if (Buffer.byteLength(value) < min || Buffer.byteLength(value) > max)
      throw badValue(name, expected, value);
    return value;
  },

  array(control, value) {
    const most = (control.dimensions ?? []).reduce((product, side) => product * side, 1);
    const least = control.flags.includes('dynamic') ? 1 : most;
    const expected = `an array of ${least === most ? most : `1 to ${most}`} integers`;
    if (!Array.isArray(value) && !ArrayBuffer.isView(value)) throw wrongType(control.name, expected, value);
    const elements = Array.from(value as ArrayLike<unknown>).flat(3);
    if (elements.length < least || elements.length > most) throw badValue(control.name, expected, value);
    return elements.map((element, index) =>
      checkInteger({ ...control, name: `${control.name}[${index}]` }, element),
    );
  },

  bytes({ name, dimensions }, value) {
    if (value instanceof Uint8Array && value.length === dimensions?.[0]) return Uint8Array.from(value);
    throw wrongType(name, `a Buffer of ${dimensions?.[0]} bytes`, value);
  },
};

/** The value in the control's own terms, if it is within its limits. */
export const checkValue: Check = (control, value) => CHECKS[control.type](control, value);
