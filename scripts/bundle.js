// Joins the modules that tsc has put in build/lib into the few files of dist/. Node's loader takes far longer over
// many small modules than over their code.
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const local = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const ENTRIES = ['index', 'mock/index', 'raw/index', 'tv/index', 'vbi/index', 'cli/bin', 'cli/start'];
/** Not exported. The packaging tests take the installed addon through its system calls by these. */
const INTERNAL_ENTRIES = ['kernel/native/file', 'pixel/native'];
const moduleOf = (name) => local(`build/lib/${name}.js`);

/** Whether the main entry imports a module, however indirectly, before anything is called. */
function loadsWithMain(id, graph, seen = new Set()) {
  if (id === moduleOf('index')) return true;
  if (seen.has(id)) return false;
  seen.add(id);
  return graph.getModuleInfo(id)?.importers.some((importer) => loadsWithMain(importer, graph, seen)) ?? false;
}

await build({
  input: Object.fromEntries([...ENTRIES, ...INTERNAL_ENTRIES].map((name) => [name, moduleOf(name)])),
  platform: 'node',
  external: /^[^./]/,
  output: {
    dir: local('dist'),
    chunkFileNames: 'chunks/[name].js',
    minifyInternalExports: false,
    comments: false,
    codeSplitting: {
      groups: [{ debugName: 'core', name: (id, graph) => (loadsWithMain(id, graph) ? 'core' : null) }],
    },
  },
});
// The viewer serves these to the browser as they are.
cpSync(local('build/lib/cli/viewer/page'), local('dist/cli/viewer/page'), { recursive: true });
