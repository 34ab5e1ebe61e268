import { open } from 'meteorcap';
import { expect, test } from 'vitest';

const failureOf = (promise) => promise.catch((error) => error);

test('an error has its cure as data, and its problem without the advice', async () => {
  const { code, cure, problem, message } = await failureOf(open('mock:radio'));
  expect([code, cure]).toEqual(['ERR_NOT_A_CAPTURE_DEVICE', 'open-tuner']);
  expect(problem).not.toContain('openTuner');
  expect(message).toMatch(/is a radio.*openTuner/);
});

test('misuse names its argument and what was expected', async () => {
  const { code, argument, expected } = await failureOf(open('mock:v4l2', { io: 'dma' }));
  expect([code, argument, expected]).toEqual(['ERR_MISUSE', 'io', 'one of mmap, read']);
});
