// Bundles the command and its worker. Node takes over a millisecond to load a module, and esbuild would cut the code that
// every run needs into a hundred of them. Rollup can keep it in one, and the rest in files that are loaded on demand.
import { readFile } from 'node:fs/promises';
import { extname, isAbsolute, join } from 'node:path';
import { transform } from 'esbuild';
import { rollup } from 'rollup';

/** For each entry point: its file, and the files whose code and imports make one chunk. */
const THREADS = {
  main: {
    entry: 'cli/main.ts',
    chunks: { run: ['cli/commands/run-url.ts', 'cli/arguments.ts', 'compiler/compile.ts', 'history/store.ts'] },
  },
  worker: {
    entry: 'worker/main.ts',
    chunks: { core: ['worker/main.ts', 'modules/k6.ts', 'modules/http/index.ts'] },
  },
};

/** See src/base/packages.ts. */
export const DEFINED = { IS_BUILT: 'true' };

/** For `npm run coverage`. */
const sourcemap = process.env.SOURCE_MAPS === 'true';

const stripped = new Map();

async function strip(path) {
  const compilerOptions = { verbatimModuleSyntax: true, useDefineForClassFields: true };
  const options = {
    loader: extname(path).slice(1),
    format: 'esm',
    target: 'node20',
    tsconfigRaw: { compilerOptions },
    define: DEFINED,
  };
  const { code, map } = await transform(await readFile(path, 'utf8'), { ...options, sourcemap, sourcefile: path });
  return { code, map: map || null };
}

const typescript = {
  name: 'typescript',
  load(path) {
    if (!stripped.has(path)) stripped.set(path, strip(path));
    return stripped.get(path);
  },
};

/** The main thread reads the catalog's facts, and never loads a module from it. */
const withoutScriptModules = {
  name: 'without-script-modules',
  resolveDynamicImport: (_, importer) => (/modules.catalog./.test(importer) ? false : null),
};

/** Leaves the import of an installed package as it is, and leads that of any other to dist/vendor. */
const packages = (vendor) => ({
  name: 'packages',
  resolveId(id) {
    if (id.startsWith('.') || isAbsolute(id)) return null;
    return vendor.isExternal(id) ? false : { id: `\0${id}`, syntheticNamedExports: true };
  },
  load: (id) => (id.startsWith('\0') ? vendor.shim(id.slice(1)) : null),
});

export async function bundleThreads(root, vendor) {
  const source = (path) => join(root, 'src', path);
  for (const [name, { entry, chunks }] of Object.entries(THREADS)) {
    const bundle = await rollup({
      input: { [name]: source(entry) },
      plugins: [packages(vendor), typescript, ...(name === 'main' ? [withoutScriptModules] : [])],
      preserveEntrySignatures: false,
      treeshake: false,
      onwarn: (warning, warn) => warning.code !== 'CIRCULAR_DEPENDENCY' && warn(warning),
    });
    const { output } = await bundle.write({
      dir: join(root, 'dist'),
      chunkFileNames: `${name}-[name]-[hash].js`,
      sourcemap,
      hoistTransitiveImports: false,
      manualChunks: Object.fromEntries(Object.entries(chunks).map(([chunk, files]) => [chunk, files.map(source)])),
    });
    // The command runs in a top-level await of its entry, so a chunk that imports the entry would never load.
    const stuck = name === 'main' && output.find(({ imports }) => imports?.includes('main.js'));
    if (stuck)
      throw new Error(`${stuck.fileName} imports main.js. Add what it needs from there to a chunk in THREADS.`);
  }
}
