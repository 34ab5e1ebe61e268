// Runs a command in a throw-away Linux guest, and exits with its status. The kernel is 6.12, or 6.1 with KERNEL=6.1.
//   node scripts/guest/run.js v4l2-ctl --list-devices
// vivid is loaded, and modprobe has every other module of Debian's kernel, and v4l2loopback,
// v4l2loopback15, vimc, vidtv and dvb-air. Before the command may come:
//   --layers        adds libcamera and PipeWire to /usr
//   --steady-clock  makes the guest's time follow its instructions, so that a busy host cannot time a driver out
// The guest has no network and cannot write to the host's files. Its scratch space is $TMPDIR.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { shellWords } from '../shell-words.js';
import { guestImage, layersImage } from './image.js';

const TIME_LIMIT_MINUTES = 90;
const PACKAGES = 'qemu-system-x86 busybox-static cpio kmod v4l-utils xz-utils gcc make libelf1';

const share = (tag, path, extra = '') => [
  '-virtfs',
  `local,mount_tag=${tag},path=${path},security_model=none,multidevs=remap${extra}`,
];

const addingToUsr = (folder) => [
  'modprobe overlay',
  shellWords('mount', '-t', 'overlay', '-o', `lowerdir=${folder}:/usr`, 'layers', '/usr'),
];

function boot(words, job) {
  const start = words.findIndex((word) => !word.startsWith('--'));
  const [flags, command] = [words.slice(0, start), words.slice(start)];
  const processors = flags.includes('--steady-clock') ? ['-smp', '1', '-icount', 'shift=1'] : ['-smp', '2'];
  const image = guestImage();
  const path = `${dirname(process.execPath)}:/usr/local/bin:/usr/bin:/usr/sbin:/bin:/sbin`;
  const steps = [
    `cd ${shellWords(process.cwd())}`,
    `export PATH=${shellWords(path)} HOME=/dev/shm TMPDIR=/dev/shm NO_COLOR=1`,
    `export MODPROBE_OPTIONS=${shellWords(`--dirname=${image}`)}`,
    'modprobe vivid',
    ...(flags.includes('--layers') ? addingToUsr(join(layersImage(), 'usr')) : []),
    `exec ${shellWords(...command)}`,
  ];
  writeFileSync(join(job, 'command'), steps.join(' && '));
  const { error } = spawnSync(
    'qemu-system-x86_64',
    [
      ...['-accel', 'tcg', '-cpu', 'max', ...processors, '-m', '3072'],
      ...['-nodefaults', '-no-reboot', '-display', 'none', '-nic', 'none'],
      ...['-kernel', join(image, 'kernel'), '-initrd', join(image, 'initrd')],
      ...['-append', 'console=ttyS0 loglevel=5 panic=-1 mitigations=off'],
      ...[
        '-serial',
        `file:${join(job, 'console')}`,
        '-chardev',
        'stdio,id=output',
        '-serial',
        'chardev:output',
      ],
      ...share('host', '/', ',readonly=on'),
      ...share('job', job),
    ],
    { stdio: ['ignore', 'inherit', 'inherit'], timeout: TIME_LIMIT_MINUTES * 60_000 },
  );
  if (error) throw error;
  if (existsSync(join(job, 'status'))) return Number(readFileSync(join(job, 'status'), 'utf8'));
  throw new Error(`The guest did not finish:\n${readFileSync(join(job, 'console'), 'utf8').slice(-2000)}`);
}

const job = mkdtempSync(join(tmpdir(), 'meteorcap-guest-'));
try {
  process.exitCode = boot(process.argv.slice(2), job);
} catch (error) {
  console.error(error.message);
  if (error.code === 'ENOENT') console.error(`The guest needs these Debian packages: ${PACKAGES}`);
  process.exitCode = 1;
} finally {
  rmSync(job, { recursive: true });
}
