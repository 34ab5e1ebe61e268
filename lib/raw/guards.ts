import { METEOR_SIG_MODE_MASK } from '../abi/bsd/constants.js';
import type { BSD } from '../abi/bsd/requests.js';
import type { Input, ValueOf } from '../abi/types.js';
import { badValue, expectInteger } from '../base/expect.js';

/** The C name of an ioctl of meteor(4) or bktr(4). */
export type IoctlName = keyof typeof BSD;
/** What an ioctl gives back. */
export type IoctlResult<Name extends IoctlName> = ValueOf<(typeof BSD)[Name]['type']>;
/** What an ioctl takes. Members that are left out are zero. */
export type IoctlArgument<Name extends IoctlName> = Input<IoctlResult<Name>>;

const EEPROM_BYTES = 256;

function guardEeprom({ offset = 0, count = 0 }: IoctlResult<'BT848_REEPROM'>): void {
  expectInteger('count', count, 0, EEPROM_BYTES - expectInteger('offset', offset, 0, EEPROM_BYTES - 1));
}

/** Values that a driver would take unchecked, and that can end the process or the kernel. */
export const GUARDS: { readonly [Name in IoctlName]?: (value: IoctlResult<Name>) => void } = {
  BT848_REEPROM: guardEeprom,
  BT848_WEEPROM: guardEeprom,

  // The kernel divides by these.
  BT848_SCAPAREA({ x_size, y_size }) {
    expectInteger('x_size', x_size, 1, 1023);
    expectInteger('y_size', y_size, 1, 1023);
  },

  // With 0 the driver skips its check of the buffer's size.
  METEORSETGEO({ frames }) {
    expectInteger('frames', frames, 1);
  },

  METEORSSIGNAL(signal) {
    if (signal === 0 || signal === METEOR_SIG_MODE_MASK) return;
    const hint = 'A signal could end the process; use onFrame() to hear of each frame.';
    throw badValue('the argument of METEORSSIGNAL', '0 or METEOR_SIG_MODE_MASK', signal, hint);
  },
};
