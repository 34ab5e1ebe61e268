import { CaptureError } from '../../base/errors.js';
import { expectInteger, expectOptions } from '../../base/expect.js';
import type { Driver } from '../../drivers/driver.js';
import type { Rectangle } from '../../drivers/types.js';

/** The picture: where a card can also capture the blanking around it, that is less than the bounds. */
export const defaultCropOf = async ({ crop }: Driver): Promise<Rectangle | undefined> =>
  crop?.getDefault ? crop.getDefault() : crop?.getBounds();

/** What is left out reaches to the edge of the picture. */
export async function applyCrop(driver: Driver, area: Partial<Rectangle>): Promise<Rectangle> {
  const {
    crop,
    info: { path },
  } = driver;
  const given = expectOptions('crop', area ?? null, ['left', 'top', 'width', 'height']);
  const bounds = await crop?.getBounds();
  if (!crop || !bounds) {
    const message = `The current input of ${path} cannot crop.`;
    throw new CaptureError('ERR_UNSUPPORTED', message, { path, cure: 'crop-afterwards' });
  }
  const picture = (await defaultCropOf(driver)) ?? bounds;
  const right = bounds.left + bounds.width;
  const bottom = bounds.top + bounds.height;
  const left = expectInteger('left', given.left ?? picture.left, bounds.left, right - 1);
  const top = expectInteger('top', given.top ?? picture.top, bounds.top, bottom - 1);
  const reach = (from: number, edge: number, bound: number): number =>
    (from < edge ? Math.min(edge, bound) : bound) - from;
  const width = expectInteger(
    'width',
    given.width ?? reach(left, picture.left + picture.width, right),
    1,
    right - left,
  );
  const height = expectInteger(
    'height',
    given.height ?? reach(top, picture.top + picture.height, bottom),
    1,
    bottom - top,
  );
  await crop.set({ left, top, width, height });
  return crop.get();
}
