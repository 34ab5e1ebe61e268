import { describe } from 'vitest';
import { captureContract } from '../contract/capture.js';
import { contract } from '../contract/index.js';
import { vividRig } from './vivid.js';

contract('vivid', vividRig());
contract('vivid, multi-planar', { ...vividRig('multiplanar=2'), radioPath: undefined });
describe('vivid, by read()', () => captureContract({ ...vividRig(), options: { io: 'read' } }));
