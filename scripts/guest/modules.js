// Builds the drivers that Debian ships only as source.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { dependenciesOf, otherSuite, run, unpack } from './packages.js';

const folderIn = (parent, pattern) =>
  join(
    parent,
    fs.readdirSync(parent).find((name) => pattern.test(name)),
  );

/** Returns the function that builds a module from a folder of sources, and gives its file. */
function moduleBuilder(version, kit) {
  const name = `linux-headers-${version}`;
  unpack([name, ...dependenciesOf(name, /common$|kbuild/)], kit);
  const sources = join(kit, 'usr/src');
  const makefile = join(sources, name, 'Makefile');
  fs.writeFileSync(makefile, fs.readFileSync(makefile, 'utf8').replaceAll(' /usr/src/', ` ${sources}/`));
  // Linux 6.8 dropped strlcpy, which v4l2loopback 0.12 calls. BTF would need pahole.
  const strings = fs.readFileSync(join(folderIn(sources, /-common$/), 'include/linux/string.h'), 'utf8');
  const options = [
    `KCFLAGS=${strings.includes('strlcpy') ? '' : '-Dstrlcpy=strscpy'}`,
    'CONFIG_DEBUG_INFO_BTF_MODULES=',
  ];
  return (folder, module, ...more) => {
    run('make', ['-C', join(sources, name), `M=${folder}`, ...options, ...more, 'modules']);
    return join(folder, `${module}.ko`);
  };
}

function loopbackSource(folder, suite) {
  unpack(['v4l2loopback-dkms'], folder, suite);
  return folderIn(join(folder, 'usr/src'), /^v4l2loopback-/);
}

/** Debian 13's version, under a name of its own so that a guest can have both. */
function newerLoopbackSource(work) {
  const source = loopbackSource(join(work, 'newer-loopback'), otherSuite('trixie', join(work, 'trixie')));
  fs.renameSync(join(source, 'v4l2loopback.c'), join(source, 'v4l2loopback15.c'));
  fs.writeFileSync(join(source, 'Kbuild'), 'obj-m := v4l2loopback15.o\n');
  return source;
}

/** The folder of the kernel's test drivers, with these in it. */
function testDriverSources(version, folder, drivers) {
  const name = `linux-source-${/^\d+\.\d+/.exec(version)}`;
  unpack([name], folder);
  const parent = `${name}/drivers/media/test-drivers`;
  const parts = drivers.map((driver) => `${parent}/${driver}`);
  run('tar', ['--extract', '--occurrence', '--file', `usr/src/${name}.tar.xz`, ...parts], { cwd: folder });
  return join(folder, parent);
}

function airSource(folder) {
  fs.mkdirSync(folder);
  fs.copyFileSync(new URL('dvb-air.c', import.meta.url), join(folder, 'dvb-air.c'));
  fs.writeFileSync(join(folder, 'Kbuild'), 'obj-m := dvb-air.o\n');
  return folder;
}

/** Returns the modules' files. */
export function buildModules(version, work) {
  const build = moduleBuilder(version, join(work, 'kit'));
  const sources = testDriverSources(version, join(work, 'linux'), ['vidtv', 'vimc']);
  return [
    build(loopbackSource(join(work, 'loopback')), 'v4l2loopback'),
    build(newerLoopbackSource(work), 'v4l2loopback15'),
    build(join(sources, 'vimc'), 'vimc', 'CONFIG_VIDEO_VIMC=m'),
    build(join(sources, 'vidtv'), 'dvb-vidtv-bridge', 'CONFIG_DVB_VIDTV=m'),
    // They are built with the bridge.
    ...['tuner', 'demod'].map((part) => join(sources, `vidtv/dvb-vidtv-${part}.ko`)),
    build(airSource(join(work, 'air')), 'dvb-air'),
  ];
}
