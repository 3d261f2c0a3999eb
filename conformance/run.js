// Runs a checkout of tc39/test262 natively and compiled, with every function forced through the transform.
import { fork } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { buildParts } from './compiled.js';

const USAGE = 'Usage: npm run conformance -- TEST262_DIR [--only REGEX] [--every N] [--list]';
const TARGET = 0.99;
const BATCH = 250;
const MAX_TEST = 30_000;

const CALLBACKS = '(every|filter|find\\w*|flatMap|forEach|map|reduce\\w*|some|sort|toSorted)';
/** The language, and the built-ins of which scripts get our own version. */
const COVERED = new RegExp(
  `^(language|built-ins/(Promise|(Async)?GeneratorPrototype|AsyncFromSyncIteratorPrototype|JSON/(parse|stringify)` +
    `|(Typed)?Array/(from|prototype/${CALLBACKS})|(Map|Set)/prototype/forEach|String/prototype/replace(All)?` +
    `|Array/fromAsync|(Weak)?Map/prototype/getOrInsertComputed|Object/(assign|entries|fromEntries|groupBy|values)|Map/groupBy|Function/prototype/toString))/`,
);

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string' }, every: { type: 'string' }, list: { type: 'boolean' } },
});
const root = resolve(process.env.INIT_CWD ?? '.', positionals[0] ?? '');
if (positionals.length !== 1 || !existsSync(join(root, 'harness/assert.js'))) {
  console.error(`${USAGE}\nTEST262_DIR is a checkout of https://github.com/tc39/test262.`);
  process.exit(2);
}

const tests = readdirSync(join(root, 'test'), { recursive: true })
  .map((path) => path.replaceAll(sep, '/'))
  .filter((path) => COVERED.test(path) && path.endsWith('.js') && !path.includes('_FIXTURE'))
  .filter((path) => new RegExp(flags.only ?? '').test(path))
  .sort()
  .filter((_, index) => index % Number(flags.every ?? 1) === 0);

// There the bundled parts find the packages that they need.
const parts = mkdtempSync(fileURLToPath(new URL('../node_modules/.conformance-', import.meta.url)));
await buildParts(parts);
const waiting = [...tests];
const results = [];

/** A process takes few tests, because their realms are not freed, and is replaced if one of them hangs or crashes it. */
function runBatch(batch) {
  const child = fork(fileURLToPath(new URL('./batch.js', import.meta.url)), [root, parts, ...batch], {
    execArgv: ['--experimental-vm-modules', '--no-warnings'],
  });
  const watchdog = setTimeout(() => child.kill('SIGKILL'), MAX_TEST);
  let last;
  child.on('message', (message) => {
    watchdog.refresh();
    last = message;
    if (typeof message === 'object') results.push({ path: batch.shift(), ...message });
  });
  return new Promise((done) => {
    child.on('close', () => {
      clearTimeout(watchdog);
      if (last === undefined) throw new Error('The process that runs the tests did not start.');
      if (batch.length > 0)
        results.push({ path: batch.shift(), counts: last === 'passed natively', problem: 'It hung or crashed.' });
      waiting.unshift(...batch);
      done();
    });
  });
}

await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    while (waiting.length > 0) await runBatch(waiting.splice(0, BATCH));
  }),
);
rmSync(parts, { recursive: true });

const counted = results.filter(({ counts }) => counts).sort((a, b) => a.path.localeCompare(b.path));
const failed = counted.filter(({ problem }) => problem !== undefined);
if (flags.list) for (const { path, problem } of failed) console.log(`${path}: ${problem}`);
const folders = new Map();
for (const { path } of failed) {
  const folder = path.split('/').slice(0, -1).slice(0, 3).join('/');
  folders.set(folder, (folders.get(folder) ?? 0) + 1);
}
for (const [folder, count] of [...folders].sort((a, b) => b[1] - a[1]))
  console.log(`${String(count).padStart(5)} ${folder}`);

const share = 1 - failed.length / counted.length;
console.log(`\n${tests.length} tests, of which ${counted.length} pass natively as modules.`);
console.log(
  `${counted.length - failed.length} of those pass compiled: ${(share * 100).toFixed(2)}% (target ${TARGET * 100}%).`,
);
process.exitCode = share >= TARGET ? 0 : 1;
