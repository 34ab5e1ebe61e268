/** Letting a card play, and keeping it open where closing would silence it. */
import { createInterface } from 'node:readline';
import type { Audio } from '../index.js';
import type { Invocation } from './command.js';
import { tolerate } from './errors.js';
import { runUntil, untilAborted } from './interrupt.js';
import { say } from './terminal.js';

/** Resolves to whether the card had been muted. Some have no switch, and always play. */
export async function unmute(audio: Audio | undefined): Promise<boolean> {
  const wasMuted = (await audio?.getMuted().catch(tolerate('ERR_UNSUPPORTED'))) ?? false;
  if (wasMuted) await audio?.setMuted(false);
  return wasMuted;
}

async function confirm(question: string, signal: AbortSignal): Promise<boolean> {
  process.stderr.write(`${question} [Y/n] `);
  for await (const answer of createInterface({ input: process.stdin, terminal: false, signal })) {
    process.stdin.destroy();
    return !/^\s*n/i.test(answer);
  }
  say('');
  return false;
}

/** Waits, if the user wants it, before a card that plays is closed. */
export async function offerToStay(
  { audio, info }: { audio?: Audio; info: { path: string } },
  { options, signal }: Invocation,
): Promise<void> {
  if (!options.stay && !options.duration) {
    if (!audio?.mutesOnClose) return;
    const warning = `Closing ${info.path} mutes it.`;
    if (!process.stdin.isTTY || !process.stderr.isTTY) return say(`${warning} Add --stay to keep it open.`);
    if (!(await confirm(`${warning} Stay open?`, signal))) return;
  }
  say('Staying open. Press Ctrl-C to stop.');
  await runUntil(signal, options.duration, untilAborted);
}
