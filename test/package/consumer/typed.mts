import { CaptureError, convert, type Frame, open } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';

await using device = await open(createMockCard({ api: 'bktr' }).path);
const frame: Frame = convert(await device.read(), 'rgba');
export const bytes: Buffer = frame.data;
export const isBusy = (error: unknown): boolean =>
  error instanceof CaptureError && error.code === 'ERR_DEVICE_BUSY';

// @ts-expect-error There is no such format.
convert(frame, 'rgb42');
// @ts-expect-error A device may have no tuner.
await device.tuner.setChannel(21);
