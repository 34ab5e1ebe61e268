import meteorcap = require('meteorcap');

export const hertz: number = meteorcap.channelFrequency('weurope', 21);

// @ts-expect-error A path is a string.
meteorcap.open(0);
