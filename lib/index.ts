export { CaptureError, type CaptureErrorCode } from './base/errors.js';
export type { PixelFormat } from './pixel/formats.js';
export type { Frame, Plane } from './pixel/frame.js';
export type { ColorSpace, Field } from './pixel/layout.js';
