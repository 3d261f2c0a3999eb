// npm run bench [-- --seconds N --rounds N --only throughput|memory]. The method is in docs/performance.md.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { measure, median, printTable } from './measure.js';
import { startNginx } from './nginx.js';

const VUS = 50;
const SLEEPING_VUS = 10_000;
const TARGETS = { timesHey: 1, sleepingBytes: 1e9 };

const { values } = parseArgs({
  options: {
    seconds: { type: 'string', default: '10' },
    rounds: { type: 'string', default: '3' },
    only: { type: 'string' },
  },
});
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const whole = (number) => Math.round(number).toLocaleString('en');

function quit(message) {
  console.error(message);
  process.exit(2);
}

process.env.PATH += ':/usr/sbin';
const missing = ['nginx', 'wrk', 'hey', 'time', 'taskset'].filter((name) => spawnSync('which', [name]).status !== 0);
if (missing.length > 0)
  quit(`Not found: ${missing.join(', ')}. On Debian: apt-get install nginx-light wrk hey time util-linux`);
const allowed = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];
const [serverCore, generatorCore] = allowed.split(',').flatMap((range) => {
  const [first, last = first] = range.split('-').map(Number);
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
});
if (generatorCore === undefined) quit('The benchmark needs two cores: one for nginx and one for the generator.');

const folder = mkdtempSync(join(tmpdir(), 'loadwright-bench-'));
const summaryFile = join(folder, 'summary.json');
const nginx = await startNginx(folder, serverCore);

/** Runs a generator, and counts its requests at the server. */
async function run(command) {
  const before = await nginx.status();
  const usage = await measure(command, [generatorCore], folder);
  return { ...usage, requests: (await nginx.status()).requests - before.requests };
}

/** The same for Loadwright, whose own count must agree with the server's. */
async function runLoadwright(script, vus) {
  const flags = [
    '--vus',
    vus,
    '--duration',
    `${values.seconds}s`,
    '-e',
    `URL=${nginx.url}`,
    '--summary-export',
    summaryFile,
  ];
  const result = await run([process.execPath, path('../bin/loadwright.js'), 'run', ...flags.map(String), path(script)]);
  const { http_reqs: requests, checks } = JSON.parse(readFileSync(summaryFile, 'utf8')).metrics;
  if (requests.count !== result.requests || checks.passes !== result.requests) {
    throw new Error(
      `nginx served ${result.requests} requests, but Loadwright counted ${requests.count} and ${checks.passes} checks.`,
    );
  }
  return result;
}

const GENERATORS = {
  loadwright: () => runLoadwright('get.js', VUS),
  hey: () => run(['hey', '-c', `${VUS}`, '-z', `${values.seconds}s`, nginx.url]),
  autocannon: () =>
    run([
      process.execPath,
      path('../node_modules/autocannon/autocannon.js'),
      '-j',
      '-c',
      `${VUS}`,
      '-d',
      values.seconds,
      nginx.url,
    ]),
  wrk: () => run(['wrk', '-t', '1', '-c', `${VUS}`, '-d', `${values.seconds}s`, nginx.url]),
};

function judge(met, text) {
  console.log(`  ${met ? 'met' : 'MISSED'}: ${text}`);
  if (!met) process.exitCode = 1;
}

async function throughput() {
  console.log(
    `\nOne GET and one check, ${VUS} VUs, ${values.seconds} s, median of ${values.rounds} interleaved rounds\n`,
  );
  const results = Object.fromEntries(Object.keys(GENERATORS).map((name) => [name, []]));
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const [name, generate] of Object.entries(GENERATORS)) results[name].push(await generate());
  }
  const typical = (name, figure) => median(results[name].map(figure));
  const speed = (name) => typical(name, ({ requests, cpu }) => requests / cpu);
  printTable([
    ['', 'requests/CPU-s', 'µs a request', 'of which kernel', 'peak MB', 'Loadwright is'],
    ...Object.keys(results).map((name) => [
      name,
      whole(speed(name)),
      (1e6 / speed(name)).toFixed(1),
      typical(name, ({ requests, system }) => (1e6 * system) / requests).toFixed(1),
      whole(typical(name, ({ peakBytes }) => peakBytes / 1e6)),
      `${(speed('loadwright') / speed(name)).toFixed(2)}x`,
    ]),
  ]);
  console.log();
  judge(speed('loadwright') >= TARGETS.timesHey * speed('hey'), `at least ${TARGETS.timesHey.toFixed(1)}x hey`);
}

async function memory() {
  console.log(`\nVUs that sleep 1 s between requests, each on its own connection, ${values.seconds} s\n`);
  const few = await runLoadwright('sleepers.js', 1);
  const many = await runLoadwright('sleepers.js', SLEEPING_VUS);
  printTable([
    ['VUs', 'requests', 'peak MB'],
    ['1', whole(few.requests), whole(few.peakBytes / 1e6)],
    [whole(SLEEPING_VUS), whole(many.requests), whole(many.peakBytes / 1e6)],
  ]);
  console.log(
    `\n  ${((many.peakBytes - few.peakBytes) / (SLEEPING_VUS - 1) / 1000).toFixed(1)} kB for each further VU`,
  );
  judge(many.peakBytes < TARGETS.sleepingBytes, `${whole(SLEEPING_VUS)} VUs in under 1 GB`);
}

try {
  console.log(
    `${cpus()[0].model.trim()}, Node ${process.version}; nginx on core ${serverCore}, generators on core ${generatorCore}`,
  );
  for (const [name, part] of Object.entries({ throughput, memory })) if ((values.only ?? name) === name) await part();
} finally {
  nginx.stop();
  rmSync(folder, { recursive: true, force: true });
}
