/** The first and last channel, the picture carrier of the first in MHz, and the step. */
type Range = readonly [first: number, last: number, megahertz: number, step: number];

/** The drivers' own tables, errors included, in the order of their CHNLSET numbers. */
// biome-ignore format: one set to a line
export const DRIVER_SETS: readonly { readonly name: string; readonly ranges: readonly Range[] }[] = [
  { name: 'nabcst', ranges: [[2, 4, 55.25, 6], [5, 6, 77.25, 6], [7, 13, 175.25, 6], [14, 83, 471.25, 6]] },
  { name: 'cableirc', ranges: [[2, 4, 55.25, 6], [5, 6, 77.25, 6], [7, 13, 175.25, 6], [14, 22, 121.25, 6], [23, 94, 217.25, 6], [95, 99, 91.25, 6], [100, 116, 649.25, 6]] },
  { name: 'cablehrc', ranges: [[2, 4, 54, 6], [5, 6, 78, 6], [7, 13, 174, 6], [14, 22, 120, 6], [23, 94, 216, 6], [95, 99, 90, 6], [100, 116, 648, 6]] },
  { name: 'weurope', ranges: [[2, 4, 48.25, 7], [5, 12, 175.25, 7], [13, 14, 53.75, 8.5], [15, 15, 82.25, 8.5], [16, 16, 175.25, 9], [17, 20, 183.25, 9], [21, 73, 471.25, 8], [74, 79, 69.25, 7], [80, 89, 105.25, 7], [90, 99, 231.25, 7], [100, 121, 303.25, 8]] },
  { name: 'jpnbcst', ranges: [[1, 3, 91.25, 6], [4, 7, 171.25, 6], [8, 12, 193.25, 6], [13, 62, 471.25, 6]] },
  { name: 'jpncable', ranges: [[1, 3, 91.25, 6], [4, 7, 171.25, 6], [8, 12, 193.25, 6], [13, 21, 109.25, 6], [22, 22, 165.25, 6], [23, 63, 223.25, 6]] },
  { name: 'xussr', ranges: [[1, 2, 49.75, 9.5], [3, 5, 77.25, 8], [6, 20, 175.25, 8], [21, 34, 471.25, 8], [35, 69, 583.25, 8], [70, 77, 111.25, 8], [78, 107, 231.25, 8]] },
  { name: 'australia', ranges: [[1, 2, 57.25, 7], [3, 3, 86.25, 7], [4, 5, 95.25, 7], [6, 9, 175.25, 7], [10, 27, 209.25, 7], [28, 83, 527.25, 7]] },
  { name: 'france', ranges: [[1, 2, 47.75, 8], [3, 3, 60.5, 8], [4, 4, 63.75, 8], [5, 20, 176, 8], [21, 69, 471.25, 8]] },
];
