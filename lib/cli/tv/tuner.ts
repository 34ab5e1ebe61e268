/** Which tuner and which channel file `tv` means. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { openTv, type Tv } from '../../tv/index.js';
import { withDevice } from '../devices.js';
import type { Options } from '../options.js';

const isMock = ({ device }: Options): boolean => device?.startsWith('mock:') ?? false;

export const isRecordedFile = ({ info }: Tv): boolean => info.systems.length === 0;

/** A mock's channels never go into the user's own list. */
export const channelFileOf = (options: Options): string | undefined =>
  options.channels ??
  (isMock(options)
    ? undefined
    : join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'meteorcap', 'channels.conf'));

/** With the channels of its file, if there is one yet. */
export function withTuner<Result>(options: Options, work: (tv: Tv) => Promise<Result>): Promise<Result> {
  const [{ device, charset, reconnect }, file] = [options, channelFileOf(options)];
  return withDevice(
    openTv(device, { charset, reconnect, channels: file && existsSync(file) ? file : undefined }),
    work,
  );
}

/** The same, for work that needs channels. */
export function withChannels<Result>(options: Options, work: (tv: Tv) => Promise<Result>): Promise<Result> {
  return withTuner(options, async (tv) => {
    const file = channelFileOf(options);
    if (!isRecordedFile(tv) && !file) await tv.scan({ region: 'europe' });
    if (!isRecordedFile(tv) && tv.channels.length === 0)
      throw new Error(`There are no channels in ${file}. Find them with: meteorcap tv scan REGION`);
    return work(tv);
  });
}
