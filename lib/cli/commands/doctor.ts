import { type Check, diagnose } from '../../index.js';
import type { Command } from '../command.js';
import { namedDevice } from '../devices.js';
import { withAdvice } from '../errors.js';
import { timeoutOf } from '../setup.js';
import { print, toJson } from '../terminal.js';

const MARKS = { ok: 'ok', warning: 'note', failed: 'FAILED' };

const worded = (check: Check): Check => ({ ...check, detail: withAdvice(check.detail, check.cure) });

export const doctor: Command = {
  summary: 'Check this machine and a device, and say how to mend what fails',
  options: ['all', 'timeout', 'json'],
  help: { all: 'Try every mode of the device' },
  examples: ['doctor', 'doctor -d /dev/video2 --all --json > report.json'],

  async run({ options, signal }) {
    const show = (check: Check): void => {
      const { status, name, detail } = worded(check);
      // A reader that has left is noticed at the end.
      print([`${MARKS[status].padEnd(8)}${name.padEnd(32)} ${detail}`]).catch(() => {});
    };
    const onCheck = options.json ? undefined : show;
    const report = await diagnose({
      device: namedDevice(options),
      all: options.all,
      timeout: timeoutOf(options),
      signal,
      onCheck,
    });
    await print([
      options.json
        ? toJson({ ...report, checks: report.checks.map(worded) })
        : report.ok
          ? 'Nothing failed.'
          : 'For a bug report, add --json.',
    ]);
    if (!report.ok) process.exitCode = 1;
  },
};
