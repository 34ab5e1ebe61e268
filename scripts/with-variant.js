// Builds a variant of the addon, then runs a command on it, if one is given.
//   node scripts/with-variant.js asan node my-script.js
import { spawnSync } from 'node:child_process';
import { buildVariant } from './variants.js';

const [name, command, ...args] = process.argv.slice(2);
const env = { ...process.env, ...buildVariant(name) };
if (command) {
  const { error, status } = spawnSync(command, args, { env, stdio: 'inherit' });
  if (error) throw error;
  process.exitCode = status ?? 1;
}
