import type * as structs from '../abi/bsd/structs.js';
import type { ValueOf } from '../abi/types.js';

export * from '../abi/bsd/constants.js';
export { V4L2 } from '../abi/v4l2/constants.js';
export { ioctlNumber, openRaw, type RawDevice } from './device.js';
export type { IoctlArgument, IoctlName, IoctlResult } from './guards.js';
export type { RawMapping } from './mapping.js';
export {
  type ExtendedControls,
  type ExtensionQuery,
  openRawV4l2,
  type RawV4l2,
  type V4l2Name,
  type V4l2Result,
} from './v4l2.js';

/** The argument of METEORSETGEO. */
export type meteor_geomet = ValueOf<typeof structs.meteor_geomet>;
/** The argument of METEORCAPFRM. */
export type meteor_capframe = ValueOf<typeof structs.meteor_capframe>;
/** The state of a METEORCAPFRM ring. */
export type meteor_mem = ValueOf<typeof structs.meteor_mem>;
/** The result of METEORGCOUNT. */
export type meteor_counts = ValueOf<typeof structs.meteor_counts>;
/** The result of METEORGSUPPIXFMT. */
export type meteor_pixfmt = ValueOf<typeof structs.meteor_pixfmt>;
/** The argument of BT848_SCAPAREA. */
export type bktr_capture_area = ValueOf<typeof structs.bktr_capture_area>;
/** The result of TVTUNER_GETCHNLSET. */
export type bktr_chnlset = ValueOf<typeof structs.bktr_chnlset>;
