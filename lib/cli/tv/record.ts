import { checkRecording, type Recording, record as recordTo } from '../../index.js';
import { fileNameOf } from '../../tv/index.js';
import type { Invocation } from '../command.js';
import { recordOptionsOf, tellOfRecording } from '../commands/record.js';
import { expectOwnOutput, STDOUT } from '../files.js';
import { print, progress, say, toJson } from '../terminal.js';
import { counted, formatBytes, formatClock } from '../units.js';
import { withChannels } from './tuner.js';

const lossOf = ({ dropped, format }: Recording): string =>
  format === 'fourcc:MPEG' ? counted(dropped, 'gap') : `${dropped} dropped`;

export const record = ({ operands: [name = '', given], options, signal }: Invocation): Promise<void> =>
  withChannels(options, async (tv) => {
    const channel = tv.channel(name);
    const file = given ?? `${fileNameOf(channel.info.name)}-%F-%H%M%S.ts`;
    const wanted = {
      ...recordOptionsOf(options),
      type: options.type ?? (file === STDOUT ? 'ts' : undefined),
    };
    expectOwnOutput(file, options);
    const { server = file } = await checkRecording(file, wanted);
    const start = performance.now();
    const onProgress = (sofar: Recording): void =>
      progress(
        [formatClock((performance.now() - start) / 1000), formatBytes(sofar.bytes), lossOf(sofar)].join('  '),
      );
    await tellOfRecording(
      recordTo(channel, file, { ...wanted, signal, onProgress }),
      async (recording, hasFailed) => {
        if (recording.readerLeft) return;
        const { bytes, files } = recording;
        const where =
          files.length > 1
            ? `${files.length} files`
            : file === STDOUT
              ? 'standard output'
              : (files[0] ?? server);
        if (options.json) await print([toJson({ file: server, channel: channel.info, ...recording })]);
        else if (!hasFailed || bytes > 0)
          say(`Wrote ${formatBytes(bytes)} of ${channel.info.name} to ${where}: ${lossOf(recording)}.`);
      },
    );
  });
