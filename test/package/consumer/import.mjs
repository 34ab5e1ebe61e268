import * as meteorcap from 'meteorcap';
import capture from './capture.cjs';

await capture(meteorcap);
