// Runs the property tests on fresh seeds until the time is up: `npm run fuzz -- 10m`. Further arguments filter the test
// files, as in `npm run fuzz -- 30s http2`. A test file is a property test if it imports fast-check.
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const cwd = fileURLToPath(new URL('..', import.meta.url));
/** How many times their usual number of cases the tests try for each seed. */
const EFFORT = '5';
/** A loop without end is beyond the tests' own timeouts. */
const HANG = 240_000;
const UNITS = { s: 1000, m: 60_000, h: 3_600_000 };

function refuse(problem) {
  console.error(`${problem}\nUsage: npm run fuzz -- [TIME] [NAME...], where TIME is such as 30s, 10m or 2h.`);
  process.exit(2);
}

/** In a process group of its own, so that a test that hangs can be ended together with all that it has started. */
async function vitest(file, variables) {
  const detached = process.platform !== 'win32';
  const env = { ...process.env, ...variables };
  const child = spawn(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', file], { cwd, env, detached });
  const kill = () => process.kill(detached ? -child.pid : child.pid, 'SIGKILL');
  const quit = () => {
    kill();
    process.exit(130);
  };
  const result = { hung: false, output: '' };
  const timer = setTimeout(() => {
    result.hung = true;
    kill();
  }, HANG);
  process.on('SIGINT', quit).on('SIGTERM', quit);
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (result.output += text));
  const [status] = await once(child, 'close');
  process.off('SIGINT', quit).off('SIGTERM', quit);
  clearTimeout(timer);
  return { ...result, status };
}

const words = process.argv.slice(2);
const time = /^\d/.test(words[0]) ? words.shift() : '1m';
const [, amount, unit] = /^(\d+(?:\.\d+)?)([smh])$/.exec(time) ?? refuse(`"${time}" is not a time.`);
const files = readdirSync(join(cwd, 'test'), { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((file) => file.endsWith('.test.js') && (words.length === 0 || words.some((word) => file.includes(word))))
  .filter((file) => readFileSync(join(cwd, file), 'utf8').includes("from 'fast-check'"));
if (files.length === 0) refuse(`No property test has ${words.join(' or ')} in its name.`);

const end = Date.now() + amount * UNITS[unit];
const replays = new Map();
const first = randomInt(files.length);
let count = 0;
// The files take turns, from a random one, so that short sessions do not all try the same few. One that has failed rests.
for (let turn = first; Date.now() < end && replays.size < files.length; turn++) {
  const file = files[turn % files.length];
  if (replays.has(file)) continue;
  const SEED = String(randomInt(2, 2 ** 30));
  const { status, hung, output } = await vitest(file, { SEED, EFFORT });
  count++;
  console.log(`${status === 0 ? 'ok    ' : hung ? 'HUNG  ' : 'FAILED'} ${file}, seed ${SEED}`);
  if (status === 0) continue;
  replays.set(file, `SEED=${SEED} EFFORT=${EFFORT} npx vitest run ${file}`);
  console.log(`${output}\nTo replay it: ${replays.get(file)}\n`);
}

console.log(
  `\nSeeds tried: ${count}. Files: ${Math.min(count, files.length)} of ${files.length}. Failed: ${replays.size}.`,
);
for (const replay of replays.values()) console.log(`  ${replay}`);
process.exitCode = replays.size === 0 ? 0 : 1;
