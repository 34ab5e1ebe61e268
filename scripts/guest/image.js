// Builds the kernel and the initial file system of the test guest from Debian's packages, once.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { cached } from '../cache.js';

const INIT = new URL('init.sh', import.meta.url);
const MODULES = ['virtio_pci', '9pnet_virtio', '9p', 'vivid'];

const run = (command, args, options) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', ...options });

function unpackKernel(work) {
  const name = /Depends: (linux-image-\S+)/.exec(run('apt-cache', ['depends', 'linux-image-amd64']))?.[1];
  if (!name) throw new Error('apt knows no linux-image-amd64. Run "apt-get update" first.');
  run('apt-get', ['download', name], { cwd: work });
  run('dpkg-deb', ['--extract', fs.readdirSync(work).find((file) => file.endsWith('.deb')), 'kernel'], {
    cwd: work,
  });
  const tree = join(work, 'kernel');
  const [version] = fs.readdirSync(join(tree, 'lib/modules'));
  run('depmod', ['--basedir', tree, version]);
  return { tree, version };
}

function build(work) {
  const { tree, version } = unpackKernel(work);
  const plan = run('modprobe', [
    '--dirname',
    tree,
    '--set-version',
    version,
    '--show-depends',
    '--all',
    ...MODULES,
  ]);
  const modules = [...new Set([...plan.matchAll(/^insmod (\S+)/gm)].map((match) => match[1]))];
  const root = join(work, 'root');
  fs.mkdirSync(join(root, 'modules'), { recursive: true });
  // The number keeps them in the order in which they must load.
  for (const [index, path] of modules.entries())
    fs.copyFileSync(path, join(root, 'modules', `${100 + index}-${basename(path)}`));
  fs.copyFileSync('/bin/busybox', join(root, 'busybox'));
  fs.copyFileSync(INIT, join(root, 'init'));
  fs.chmodSync(join(root, 'init'), 0o755);

  const image = join(work, 'image');
  fs.mkdirSync(image);
  const input = fs.readdirSync(root, { recursive: true }).sort().join('\n');
  run('cpio', ['--create', '--format=newc', '--file', join(image, 'initrd')], { cwd: root, input });
  fs.copyFileSync(join(tree, `boot/vmlinuz-${version}`), join(image, 'kernel'));
  return image;
}

/** The folder that holds `kernel` and `initrd`. */
export function guestImage() {
  return cached(
    `guest-${createHash('sha256').update(fs.readFileSync(INIT)).digest('hex').slice(0, 12)}`,
    build,
  );
}
