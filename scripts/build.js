// Builds dist/: the command and its worker, the processes for the browser and SQLite, the Node API, the bundled packages,
// and from web/ the one script and style sheet that every page carries.
import { readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { bundleThreads, DEFINED } from './bundle-threads.js';
import { Vendor } from './vendor.js';

const root = fileURLToPath(new URL('..', import.meta.url));
rmSync(new URL('../dist', import.meta.url), { recursive: true, force: true });
const vendor = new Vendor(root);
const bundle = async (options) => vendor.include((await build({ ...options, metafile: true })).metafile);
const forNode = {
  absWorkingDir: root,
  bundle: true,
  splitting: true,
  external: vendor.installed,
  define: DEFINED,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
};
await bundleThreads(root, vendor);
const helpers = {
  'browser-driver': 'src/modules/browser/driver/main.ts',
  'sqlite-runner': 'src/modules/sql/sqlite/runner-main.ts',
};
await bundle({ ...forNode, entryPoints: helpers, outdir: 'dist' });
await bundle({ ...forNode, entryPoints: ['src/api/index.ts', 'src/api/action.ts'], outdir: 'dist/api' });

const notices = ['uplot', 'preact'].map(
  (name) => `${name}\n${readFileSync(new URL(`../node_modules/${name}/LICENSE`, import.meta.url), 'utf8')}`,
);
await bundle({
  absWorkingDir: root,
  entryPoints: [
    { in: 'web/page.tsx', out: 'page' },
    { in: 'web/styles/index.css', out: 'page' },
  ],
  outdir: 'dist/web',
  bundle: true,
  minify: true,
  target: ['es2023', 'chrome111', 'firefox115', 'safari16.4'],
  legalComments: 'none',
  // A browser reads CRLF as LF, and the script would no longer match its hash in the page's policy.
  banner: { js: `/*! This page includes:\n\n${notices.join('\n\n').replaceAll('\r', '')}*/` },
  logLevel: 'warning',
});

await vendor.write();
