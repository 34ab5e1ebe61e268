import { buildAddon } from '../../index.js';
import type { Command } from '../command.js';
import { say } from '../terminal.js';

export const build: Command = {
  summary: 'Compile the addon, on a system that no prebuild fits',
  options: [],
  examples: ['build'],

  async run({ signal }) {
    say('Compiling the addon. This takes a minute or two.');
    say(`Wrote ${await buildAddon({ signal })}.`);
  },
};
