import type { Commands } from '../command.js';
import { build } from './build.js';
import { captions } from './captions.js';
import { get, set } from './controls.js';
import { doctor } from './doctor.js';
import { info } from './info.js';
import { list } from './list.js';
import { radio } from './radio.js';
import { record } from './record.js';
import { snap } from './snap.js';
import { teletext } from './teletext.js';
import { scan, tune } from './tune.js';
import { tv } from './tv.js';
import { view } from './view.js';

/** In the order of the help. */
export const COMMANDS: Commands = new Map(
  Object.entries({
    list,
    info,
    doctor,
    build,
    snap,
    record,
    view,
    get,
    set,
    tune,
    scan,
    captions,
    teletext,
    radio,
    tv,
  }),
);
