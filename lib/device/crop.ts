import { CaptureError } from '../base/errors.js';
import { expectInteger, expectOptions } from '../base/expect.js';
import type { Driver } from '../drivers/driver.js';
import type { Rectangle } from '../drivers/types.js';

/** What is left out reaches to the edge of the bounds. */
export async function applyCrop(
  { crop, info: { path } }: Driver,
  area: Partial<Rectangle>,
): Promise<Rectangle> {
  const given = expectOptions('crop', area ?? null, ['left', 'top', 'width', 'height']);
  const bounds = await crop?.getBounds();
  if (!crop || !bounds) {
    const message = `The current input of ${path} cannot crop. Use the crop option of convert() instead.`;
    throw new CaptureError('ERR_UNSUPPORTED', message, { path });
  }
  const right = bounds.left + bounds.width;
  const bottom = bounds.top + bounds.height;
  const left = expectInteger('left', given.left ?? bounds.left, bounds.left, right - 1);
  const top = expectInteger('top', given.top ?? bounds.top, bounds.top, bottom - 1);
  const width = expectInteger('width', given.width ?? right - left, 1, right - left);
  const height = expectInteger('height', given.height ?? bottom - top, 1, bottom - top);
  await crop.set({ left, top, width, height });
  return crop.get();
}
