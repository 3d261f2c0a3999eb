// Run by install-check in a project that has installed the package, and so has none of its dev dependencies.
// Loads every file of the build, including those that a run only loads on demand.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { isMainThread, Worker } from 'node:worker_threads';

const dist = new URL('dist/', import.meta.resolve('loadwright/package.json'));
/** These end the process that loads them, so each gets a process of its own. The value is what it must print. */
const PROGRAMS = { 'browser-driver.js': /^$/, 'sqlite-runner.js': /^$/, 'api/action.js': /^::error[^\n]*script/ };
/** Scripts for pages, and libraries that are evaluated in a scope of their own. */
const AS_TEXT = /^(web|vendor)\/.*\.js$/;
const chunks = readdirSync(dist, { recursive: true }).filter(
  (file) => /\.c?js$/.test(file) && !AS_TEXT.test(file) && !(file in PROGRAMS),
);

if (isMainThread) {
  for (const [file, expected] of Object.entries(PROGRAMS)) {
    const { stdout, stderr } = spawnSync(process.execPath, [fileURLToPath(new URL(file, dist))], { env: {} });
    assert.match(`${stdout}${stderr}`, expected);
  }
  // The worker's chunks need a parent thread, and data from it.
  const worker = new Worker(new URL(import.meta.url), { stdout: true, workerData: {} });
  worker.stdout.resume();
  assert.deepEqual(await once(worker, 'exit'), [0]);
  assert.ok(chunks.length > 100);
  console.log(`All ${chunks.length} chunks load on Node ${process.version}.`);
} else {
  for (const file of chunks) {
    const loaded = await import(new URL(file, dist));
    // A bundled package is a table of functions, each of which loads one of its entry points.
    if (file.endsWith('.cjs')) for (const load of Object.values(loaded.default)) assert.ok(load());
  }
  process.exit(0);
}
