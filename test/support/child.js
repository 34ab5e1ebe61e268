import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Collects what a child process prints, and how it ends. */
export function outcomeOf(child) {
  const chunks = { stdout: [], stderr: [] };
  for (const name of ['stdout', 'stderr']) child[name]?.on('data', (chunk) => chunks[name].push(chunk));
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => {
      const bytes = Buffer.concat(chunks.stdout);
      resolve({
        status,
        signal,
        bytes,
        stdout: bytes.toString(),
        stderr: Buffer.concat(chunks.stderr).toString(),
      });
    });
  });
}

// On a busy machine Node can hang as it exits: it waits for its optimising compiler's thread, which waits for it
// to collect garbage. See https://github.com/nodejs/node/issues/54918.
export const NODE_FLAGS = ['--no-concurrent-recompilation'];

export function run(command, args, options) {
  const flags = basename(command) === 'node' ? NODE_FLAGS : [];
  return outcomeOf(spawn(command, [...flags, ...args], { cwd: ROOT, ...options }));
}

/** Runs a module against the build, in a process of its own, and returns the JSON that it prints. */
export async function runModule(source, { flags = [], ...options } = {}) {
  const { status, signal, stdout, stderr } = await run(
    process.execPath,
    [...flags, '--input-type=module', '-e', source],
    options,
  );
  if (status !== 0) throw new Error(`The process ended with ${signal ?? status}:\n${stderr}`);
  return stdout && JSON.parse(stdout);
}

/** Runs a compiled example on a device, and returns what it prints. */
export async function runExample(name, path, cwd = ROOT) {
  const { status, stdout, stderr } = await run(
    process.execPath,
    [`${ROOT}/build/examples/${name}.js`, path],
    { cwd },
  );
  if (status !== 0) throw new Error(`${name} ended with ${status}:\n${stderr}`);
  return stdout;
}

export const childrenOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
