/** The numbers that the simulated sticks draw into a YUYV frame's two fields, the top one first. */
export function fieldNumbers(data, width) {
  return [0, 1].map((row) => {
    const cell = (bit) => data[2 * (row * width + Math.floor(((bit + 0.5) * width) / 16))];
    return Number.parseInt(Array.from({ length: 16 }, (_, bit) => Number(cell(bit) > 128)).join(''), 2);
  });
}
