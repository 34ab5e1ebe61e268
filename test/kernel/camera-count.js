/** The count along the top of the camera's picture, from a frame whose pixels start with their brightness. */
export function cameraCount({ data, planes, width }) {
  const step = planes[0].stride / width;
  const bits = Array.from({ length: 16 }, (_, bit) => Number(data[(16 * bit + 8) * step] > 128));
  return Number.parseInt(bits.join(''), 2);
}
