// Builds the test guest from Debian's packages, once for each kernel. It installs nothing.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { cached } from '../cache.js';

const INIT = new URL('init.sh', import.meta.url);
/** What it takes to reach the host's files, and with them every other module. */
const BOOT_MODULES = ['virtio_pci', '9pnet_virtio', '9p'];
const KERNELS = { 6.1: 'linux-image-amd64', 6.12: 'linux-image-6.12-amd64' };

const run = (command, args, options) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', ...options });

const dependenciesOf = (name, pattern) =>
  [...run('apt-cache', ['depends', name]).matchAll(/Depends: (\S+)/g)]
    .map(([, dependency]) => dependency)
    .filter((dependency) => pattern.test(dependency));

function unpack(packages, folder) {
  fs.mkdirSync(folder);
  run('apt-get', ['download', ...packages], { cwd: folder });
  for (const file of fs.readdirSync(folder)) {
    run('dpkg-deb', ['--extract', file, '.'], { cwd: folder });
    fs.rmSync(join(folder, file));
  }
}

/** Debian ships v4l2loopback as source. */
function buildLoopback(version, kit) {
  const name = `linux-headers-${version}`;
  unpack(['v4l2loopback-dkms', name, ...dependenciesOf(name, /common$|kbuild/)], kit);
  const sources = join(kit, 'usr/src');
  const find = (pattern) =>
    join(
      sources,
      fs.readdirSync(sources).find((folder) => pattern.test(folder)),
    );
  const makefile = join(sources, name, 'Makefile');
  fs.writeFileSync(makefile, fs.readFileSync(makefile, 'utf8').replaceAll(' /usr/src/', ` ${sources}/`));
  // Linux 6.8 dropped strlcpy, which v4l2loopback 0.12 calls. BTF would need pahole.
  const strings = fs.readFileSync(join(find(/-common$/), 'include/linux/string.h'), 'utf8');
  const options = [`KCFLAGS=${strings.includes('strlcpy') ? '' : '-Dstrlcpy=strscpy'}`];
  const module = find(/^v4l2loopback-/);
  run('make', [
    '-C',
    join(sources, name),
    `M=${module}`,
    'CONFIG_DEBUG_INFO_BTF_MODULES=',
    ...options,
    'modules',
  ]);
  return join(module, 'v4l2loopback.ko');
}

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
  fs.copyFileSync(buildLoopback(version, join(work, 'kit')), join(modules, 'kernel/v4l2loopback.ko'));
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
  const recipe = createHash('sha256').update(fs.readFileSync(INIT)).digest('hex').slice(0, 12);
  return cached(`guest-${series}-${recipe}`, (work) => build(KERNELS[series], work));
}
