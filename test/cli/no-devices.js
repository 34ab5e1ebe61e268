// Loaded into the command's process: makes /dev look empty.
import files from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

const { readdir } = files;
files.readdir = async (folder, options) => (folder === '/dev' ? [] : readdir(folder, options));
syncBuiltinESMExports();
