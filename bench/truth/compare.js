// How often `compare` raises a false alarm, and how often it finds a slowdown of 20%, on real runs.
//
// Runs of 10 VUs go to a loopback server, eight at a time, for 20 seconds after a warm-up that covers the others'
// start. Runs are used in several pairs, to fit into two minutes: 20 runs of the plain server make 40 different
// same-against-same pairs, and each of 10 runs of the slowed server is set against four of them. The two runs of a pair
// are never from the same batch.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { LOADWRIGHT, withFolder } from '../measure.js';

const BATCH = 8;
const WARM_UP = 2;
const MEDIANS = { '/list': 20, '/item': 30, '/search': 50 };

export const SCRIPT = `import http from 'k6/http';
export default function () {
  for (const path of ${JSON.stringify(Object.keys(MEDIANS))}) http.get(__ENV.URL + path);
}`;

const normal = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());

/** Latency is log-normal, one response in a hundred takes four times as long, and all drift together by some 4%. */
async function noisyServer(factor) {
  let drift = 0.04 * normal();
  const drifting = setInterval(() => {
    drift = 0.8 * drift + 0.6 * 0.04 * normal();
  }, 250);
  const server = createServer((request, response) => {
    const spike = Math.random() < 0.01 ? 4 : 1;
    setTimeout(() => response.end('ok'), factor * MEDIANS[request.url] * spike * Math.exp(0.3 * normal() + drift));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close(() => clearInterval(drifting)) };
}

/** Resolves with the exit code, which must be one of `expected`. */
const loadwright = (args, cwd, expected) =>
  new Promise((resolve, reject) =>
    execFile(LOADWRIGHT[0], [LOADWRIGHT[1], ...args], { cwd }, (error) =>
      expected.includes(error?.code ?? 0) ? resolve(error?.code ?? 0) : reject(error),
    ),
  );

async function inBatches(items, size, work) {
  const results = [];
  for (let at = 0; at < items.length; at += size)
    results.push(...(await Promise.all(items.slice(at, at + size).map(work))));
  return results;
}

/** Writes `NAME.lwrun`, of a server whose times are `factor` times the usual. */
export async function record(folder, name, factor, seconds) {
  const server = await noisyServer(factor);
  const flags = [
    '--quiet',
    '--no-history',
    '--workers=1',
    '--vus=10',
    `--duration=${WARM_UP + seconds}s`,
    `--warm-up=${WARM_UP}s`,
    `--env=URL=${server.url}`,
    `--out=run=${name}.lwrun`,
  ];
  await loadwright(['run', ...flags, 'script.js'], folder, [0]).finally(server.close);
}

/** How many of these pairs of names have regressed. */
export async function regressions(folder, pairs) {
  const files = pairs.map((pair) => pair.map((name) => `${name}.lwrun`));
  const codes = await inBatches(files, 2, (pair) => loadwright(['compare', ...pair], folder, [0, 99]));
  return codes.filter((code) => code === 99).length;
}

export const compare = ({ seconds = 20, pairs = 40 }) =>
  withFolder(async (folder) => {
    const [plainRuns, slowRuns] = [pairs / 2, pairs / 4];
    const flagged = (pairOf) =>
      regressions(
        folder,
        Array.from({ length: pairs }, (_, index) => pairOf(index)),
      );
    writeFileSync(join(folder, 'script.js'), SCRIPT);
    await inBatches([...Array(plainRuns + slowRuns).keys()], BATCH, (run) =>
      record(folder, run, run < plainRuns ? 1 : 1.2, seconds),
    );
    const alarms = await flagged((index) => [index % plainRuns, (index + (index < plainRuns ? 8 : 9)) % plainRuns]);
    const found = await flagged((index) => [index % plainRuns, plainRuns + Math.floor((index * slowRuns) / pairs)]);
    return [
      {
        name: 'Same against same, flagged',
        figure: `${alarms} of ${pairs}`,
        target: 'at most 2 of 40',
        met: alarms <= pairs / 20,
      },
      {
        name: '20% slower, found',
        figure: `${found} of ${pairs}`,
        target: 'at least 38 of 40',
        met: found >= pairs * 0.95,
      },
    ];
  });
