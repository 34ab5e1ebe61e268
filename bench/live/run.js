// Live video: how far the viewer's screen is behind the camera, and what viewers cost. Name the parts to run only some.
import { timeChurn, timeCrowd } from './crowd.js';
import { timeDelay } from './delay.js';

const PARTS = { delay: timeDelay, crowd: timeCrowd, churn: timeChurn };
const named = process.argv.slice(2);
for (const name of named.length > 0 ? named : Object.keys(PARTS)) await PARTS[name]();
