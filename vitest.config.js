import { fileURLToPath } from 'node:url';

const local = (path) => fileURLToPath(new URL(path, import.meta.url));

// Tests name the package as a user would, and get its source.
const alias = [
  { find: /^meteorcap$/, replacement: local('lib/index.ts') },
  { find: /^meteorcap\/(\w+)$/, replacement: local('lib/$1/index.ts') },
];

const slow = { testTimeout: 180_000, hookTimeout: 180_000 };

// One device serves all files, and an emulated machine is too slow to compile them: Node loads the build itself.
const onDevice = {
  ...slow,
  cache: false,
  isolate: false,
  fileParallelism: false,
  experimental: { viteModuleRunner: false, nodeLoader: false },
};

const LIBRARIES = '/usr/lib/x86_64-linux-gnu';
const layerProject = (name, files, env) => ({
  test: {
    name,
    include: [`test/kernel/layers/${files}.test.js`],
    env: { XDG_RUNTIME_DIR: '/run', LIBCAMERA_LOG_LEVELS: 'IPAModule:FATAL,*:ERROR', ...env },
    ...onDevice,
    // A layer is loaded when its process starts.
    isolate: true,
  },
});
const underLayer = (name, library) =>
  layerProject(name, 'contract', { LAYER: name, LD_PRELOAD: `${LIBRARIES}/${library}` });

const suites = {
  // Needs only Node and a compiler.
  unit: {
    include: ['test/**/*.test.js'],
    exclude: ['test/{kernel,reference,hardware,package}/**'],
    testTimeout: 60_000,
    // The contract suites mostly wait for frames.
    maxWorkers: 5,
    alias,
  },
  // The part of `unit` that loads the addon, for its other builds.
  addon: { include: ['test/{native,pixel}/*.test.js'], maxWorkers: 2, alias, ...slow },
  // Needs the prebuilds, qemu-user and the npm registry.
  package: { include: ['test/package/*.test.js'], maxWorkers: 3, testTimeout: 600_000, hookTimeout: 600_000 },
  // Needs outside programs and libraries.
  reference: { include: ['test/reference/**/*.test.js'], maxWorkers: 2, alias, ...slow },
  // Needs the guest's real drivers.
  kernel: { include: ['test/kernel/*.test.js'], ...onDevice },
  // Needs the guest with libcamera and PipeWire.
  layers: {
    fileParallelism: false,
    projects: [
      underLayer('libcamera', 'libcamera/v4l2-compat.so'),
      underLayer('PipeWire', 'pipewire-0.3/v4l2/libpw-v4l2.so'),
      layerProject('programs', '{programs,media-controller}'),
    ],
  },
  // Needs the guest with a steady clock.
  sticks: { include: ['test/kernel/sticks/*.test.js'], ...onDevice },
  // Needs the user's own card.
  hardware: { include: ['test/hardware/**/*.test.js'], ...onDevice },
};

// A poll often waits for code that is being loaded and compiled, on a busy machine.
export default { test: { expect: { poll: { timeout: 20_000 } }, ...suites[process.env.SUITE ?? 'unit'] } };
