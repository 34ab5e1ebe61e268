// Builds the test guest from Debian's packages, once for each kernel. It installs nothing.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { cached } from '../cache.js';
import { buildModules } from './modules.js';
import { dependenciesOf, otherSuite, run, unpack, withMissing } from './packages.js';

const INIT = new URL('init.sh', import.meta.url);
const MODULES = new URL('modules.js', import.meta.url);
const AIR = new URL('dvb-air.c', import.meta.url);
/** What it takes to reach the host's files, and with them every other module. */
const BOOT_MODULES = ['virtio_pci', '9pnet_virtio', '9p'];
const KERNELS = { 6.1: 'linux-image-amd64', 6.12: 'linux-image-6.12-amd64' };
const LAYERS = ['libcamera-v4l2', 'libcamera-ipa', 'pipewire', 'pipewire-v4l2', 'wireplumber'];

function buildInitrd(image, version, root) {
  const plan = run('modprobe', ['-d', image, '-S', version, '--show-depends', '--all', ...BOOT_MODULES]);
  const modules = [...new Set([...plan.matchAll(/^insmod (\S+)/gm)].map((match) => match[1]))];
  fs.mkdirSync(join(root, 'modules'), { recursive: true });
  // The number keeps them in the order in which they must load.
  for (const [index, path] of modules.entries()) {
    const code = run('xz', ['--decompress', '--stdout', '--force', path], {
      encoding: null,
      maxBuffer: 2 ** 26,
    });
    fs.writeFileSync(join(root, 'modules', `${100 + index}-${basename(path, '.xz')}`), code);
  }
  fs.copyFileSync('/bin/busybox', join(root, 'busybox'));
  fs.copyFileSync(INIT, join(root, 'init'));
  fs.chmodSync(join(root, 'init'), 0o755);
  const input = fs.readdirSync(root, { recursive: true }).sort().join('\n');
  run('cpio', ['--create', '--format=newc', '--file', join(image, 'initrd')], { cwd: root, input });
}

function build(flavour, work) {
  const [name] = dependenciesOf(flavour, /^linux-image/);
  if (!name) throw new Error(`apt knows no ${flavour}. Run "apt-get update" first.`);
  const version = name.replace('linux-image-', '');
  const image = join(work, 'image');
  unpack([name], image);
  if (!fs.existsSync(join(image, 'lib'))) fs.symlinkSync('usr/lib', join(image, 'lib'));
  const modules = join(image, 'lib/modules', version);
  for (const file of buildModules(version, work))
    fs.copyFileSync(file, join(modules, 'kernel', basename(file)));
  // Tests load vivid afresh hundreds of times, and unpacking it is slow under emulation.
  for (const file of fs.readdirSync(modules, { recursive: true }))
    if (/\/vivid\.ko\.xz$/.test(file)) run('xz', ['--decompress', join(modules, file)]);
  run('depmod', ['--basedir', image, version]);
  buildInitrd(image, version, join(work, 'root'));
  fs.renameSync(join(image, `boot/vmlinuz-${version}`), join(image, 'kernel'));
  return image;
}

/** The folder that holds `kernel`, `initrd` and `lib/modules`, for the series that $KERNEL names. */
export function guestImage() {
  const series = process.env.KERNEL || '6.12';
  if (!Object.hasOwn(KERNELS, series))
    throw new Error(`KERNEL is ${series}, and may be ${Object.keys(KERNELS).join(' or ')}.`);
  const hash = createHash('sha256');
  for (const file of [INIT, MODULES, AIR]) hash.update(fs.readFileSync(file));
  const recipe = hash.digest('hex').slice(0, 12);
  return cached(`guest-${series}-${recipe}`, (work) => build(KERNELS[series], work));
}

/** The folder whose `usr` holds libcamera and PipeWire, with their V4L2 layers. */
export function layersImage() {
  return cached('guest-layers', (work) => {
    const suite = otherSuite('bookworm-backports', join(work, 'backports'));
    // Of libcamera-tools only the script libcamerify is used, which needs none of that package's libraries.
    unpack([...withMissing(LAYERS, suite), 'libcamera-tools'], join(work, 'layers'), suite);
    return join(work, 'layers');
  });
}
