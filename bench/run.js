// npm run bench [-- NAME... --seconds N --rounds N]. The methods are in docs/performance.md.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { CORES, printTable } from './measure.js';

/** Each is a function of its file that takes the settings, and returns rows of a name, a figure, a target and `met`. */
const BENCHMARKS = {
  get: './speed/throughput.js',
  post: './speed/throughput.js',
  tls: './speed/throughput.js',
  http2: './speed/throughput.js',
  largeBody: './speed/throughput.js',
  handshakes: './speed/throughput.js',
  flow: './speed/throughput.js',
  html: './speed/parsing.js',
  jsonPath: './speed/parsing.js',
  websocket: './speed/protocols.js',
  grpc: './speed/protocols.js',
  startUp: './speed/start-up.js',
  compute: './compute/index.js',
  connected: './scale/connected.js',
  sleepingStart: './scale/sleeping-start.js',
  million: './scale/sleeping-start.js',
  setupData: './scale/setup-data.js',
  flatMemory: './scale/flat-memory.js',
  distinctUrls: './scale/distinct-urls.js',
  sharedData: './scale/shared-data.js',
  sharedPackages: './scale/shared-packages.js',
  workers: './scale/workers.js',
  knownDelay: './truth/known-delay.js',
  busyNeighbours: './truth/busy-neighbours.js',
  heavyNeighbours: './truth/heavy-neighbours.js',
  besideBrowser: './truth/beside-browser.js',
  punctuality: './truth/punctuality.js',
  stall: './truth/stall.js',
  capacity: './truth/capacity.js',
  compare: './truth/compare.js',
  busyCompare: './truth/busy-compare.js',
  ab: './truth/ab.js',
  trend: './trend/index.js',
  runnerNoise: './trend/runner-noise.js',
  coordinator: './cluster/coordinator.js',
};

function quit(message) {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string' }, rounds: { type: 'string' } },
});
const unknown = positionals.find((name) => !(name in BENCHMARKS));
if (unknown) quit(`There is no benchmark named ${unknown}. Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);
if (CORES.length < 2) quit('The benchmarks need two cores: one for the server and one for the generator.');
const missing = ['nginx', 'wrk', 'hey', 'h2load', 'time', 'taskset'].filter(
  (name) => spawnSync('which', [name], { env: { PATH: `${process.env.PATH}:/usr/sbin` } }).status !== 0,
);
if (missing.length > 0)
  quit(
    `Not found: ${missing.join(', ')}. On Debian: apt-get install nginx-light wrk hey nghttp2-client time util-linux`,
  );
process.env.PATH += ':/usr/sbin';

console.log(
  `${cpus()[0].model.trim()}, Node ${process.version}; servers on core ${CORES[0]}, generators on core ${CORES.at(-1)}`,
);
const settings = Object.fromEntries(Object.entries(values).map(([name, text]) => [name, Number(text)]));
for (const name of positionals.length > 0 ? positionals : Object.keys(BENCHMARKS)) {
  console.log(`\n${name}`);
  const rows = await (await import(BENCHMARKS[name]))[name](settings);
  if (rows.length > 0)
    printTable(rows.map(({ name, figure, target, met }) => [name, figure, target, met ? 'met' : 'MISSED']));
  if (!rows.every(({ met }) => met)) process.exitCode = 1;
}
