// Running the built command as a user would.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { outcomeOf, ROOT } from '../support/child.js';
import { scratchFolder } from '../support/scratch.js';

export const BIN = join(ROOT, 'dist/cli/bin.js');
const CARD = new URL('card.js', import.meta.url).href;

/** The environment for a test of the default device, which would otherwise be the developer's own camera. */
export const MOCKS_ONLY = { NODE_OPTIONS: `--import ${new URL('no-devices.js', import.meta.url)}` };

const wordsOf = (args) => (Array.isArray(args) ? args : args.split(' ').filter(Boolean));

export const eventually = (check) => vi.waitFor(check, { timeout: 50_000, interval: 20 });

/**
 * Starts the command. A string of arguments is split at its spaces. `card` holds the options of a mock card to
 * use, which `steer` then drives; `shell` is a line of sh in which "$@" is the command.
 */
export function start(args, { cwd, card, shell, env } = {}) {
  const stateFile = card && join(scratchFolder(), 'state.json');
  const words = [process.execPath, ...(card ? ['--import', CARD] : []), BIN, ...wordsOf(args)];
  const [program, ...rest] = shell ? ['/bin/sh', '-c', shell, 'sh', ...words] : words;
  const cardEnv = card && { TEST_CARD: JSON.stringify(card), TEST_CARD_STATE: stateFile };
  const child = spawn(program, rest, {
    cwd,
    env: { ...process.env, METEORCAP_DEVICE: '', METEORCAP_TOKEN: '', ...cardEnv, ...env },
    stdio: ['pipe', 'pipe', 'pipe', ...(card ? ['ipc'] : [])],
    // A group of its own, as at a terminal.
    detached: true,
  });
  const heard = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      heard[name] += chunk;
    });
  }
  const done = outcomeOf(child);
  onTestFinished(() => void child.kill('SIGKILL'));
  return {
    child,
    done,
    heard,
    /** Resolves once the command has printed something that matches. */
    says: (pattern) => eventually(() => expect(heard.stdout + heard.stderr).toMatch(pattern)),
    /** Presses Ctrl-C, which goes to the whole group. */
    interrupt() {
      process.kill(-child.pid, 'SIGINT');
      return done;
    },
    async steer(...action) {
      child.send(action);
      return (await once(child, 'message'))[0].result;
    },
    /** The card as the command left it. */
    lastState: () => JSON.parse(readFileSync(stateFile, 'utf8')),
  };
}

export const meteorcap = (args, options) => start(args, options).done;

/** The result of a command that must succeed. */
export async function succeed(args, options) {
  const outcome = await meteorcap(args, options);
  expect(outcome.status, `${outcome.signal ?? ''} ${outcome.stderr}`).toBe(0);
  return outcome;
}

export const json = async (args, options) => JSON.parse((await succeed(`${args} --json`, options)).stdout);

/** One line of complaint, so no stack trace, and nothing on standard output. */
export function expectRefusal({ status, stdout, stderr }, expected, cause) {
  expect(stderr).toMatch(/^meteorcap: .+\n$/);
  expect(stderr).toMatch(cause);
  expect({ status, stdout }).toEqual({ status: expected, stdout: '' });
}

/** An empty folder to run in. It serves as the options of `start`. */
export function workplace() {
  const cwd = scratchFolder();
  const path = (name) => join(cwd, name);
  const size = (name) => (existsSync(path(name)) ? statSync(path(name)).size : 0);
  return {
    cwd,
    path,
    size,
    read: (name) => readFileSync(path(name)),
    names: () => readdirSync(cwd).sort(),
    grows: (name, bytes) => eventually(() => expect(size(name)).toBeGreaterThan(bytes)),
  };
}

/** The number of frames that a recording is said to hold. */
export const framesClaimed = (stderr) => Number(/(?:holds|got) (\d+) frame/.exec(stderr)[1]);

/** A running viewer, on a free port. */
export async function startViewer(args, options) {
  const viewer = start(`view --json --port 0 ${args}`, options);
  await viewer.says(/\}\n/);
  const urls = JSON.parse(viewer.heard.stdout);
  return { ...viewer, urls, port: Number(new URL(urls.page).port) };
}
