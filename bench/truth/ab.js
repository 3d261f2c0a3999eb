// `ab` and `run --baseline` against a CPU-bound server, whose core a neighbour takes in random bursts.
//
// Each trial has new server processes. Both methods get the same time for a pair, and take turns, so that they meet the same noise.
import { execFile, fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CORES, ENV, LOADWRIGHT, median, withFolder } from '../measure.js';

const SCRIPT = `import http from 'k6/http';
export const options = { vus: 10, duration: '1m' };
export default () => http.get(__ENV.BASE_URL);`;
/** About a millisecond, beside which the rest of a request is under 3%. */
const WORK = 4000;
const SLOWDOWN = 1.15;
const REGRESSED = 99;

async function onServerCore(file, ...args) {
  const child = fork(fileURLToPath(new URL(file, import.meta.url)), args);
  const [port] = await once(child, 'message');
  spawnSync('taskset', ['-a', '-p', '-c', String(CORES[0]), String(child.pid)]);
  return { url: `http://127.0.0.1:${port}`, stop: () => child.kill() };
}

const loadwright = (folder, ...args) =>
  new Promise((resolve, reject) => {
    const options = { cwd: folder, env: { ...ENV, XDG_DATA_HOME: folder }, maxBuffer: 2 ** 26 };
    execFile('taskset', ['-c', String(CORES.at(-1)), ...LOADWRIGHT, ...args], options, (error, stdout) =>
      error && error.code !== REGRESSED ? reject(error) : resolve(stdout),
    );
  });

async function trial(folder, seconds) {
  const servers = await Promise.all([1, 1, SLOWDOWN].map((factor) => onServerCore('cpu-server.js', WORK * factor)));
  const [base, same, slower] = servers.map(({ url }) => url);
  const json = async (...args) => JSON.parse(await loadwright(folder, ...args, '--json'));
  const paired = (url) =>
    json('ab', 'script.js', '-q', `--base=${base}`, `--candidate=${url}`, `--duration=${seconds}s`);
  const run = (url, name) =>
    loadwright(folder, 'run', 'script.js', '-q', '-u10', `-d${seconds / 2}s`, `-eBASE_URL=${url}`, `--out=run=${name}`);
  try {
    const ab = { same: await paired(same), slower: await paired(slower) };
    // The baseline is in the middle, so that it is next to both. `compare` gives the verdict that `--baseline` would.
    for (const [name, url] of Object.entries({ same, base, slower })) await run(url, `${name}.lwrun`);
    const against = (name) => json('compare', 'base.lwrun', `${name}.lwrun`);
    return { ab, baseline: { same: await against('same'), slower: await against('slower') } };
  } finally {
    for (const server of servers) server.stop();
  }
}

export const ab = ({ seconds = 30, rounds = 20 }) =>
  withFolder(async (folder) => {
    writeFileSync(join(folder, 'script.js'), SCRIPT);
    const neighbour = await onServerCore('bursts.js');
    const trials = [];
    try {
      while (trials.length < rounds) {
        const { ab, baseline } = await trial(folder, seconds);
        trials.push({ ab, baseline });
        console.log(
          `  ${trials.length}: ab ${ab.same.verdict}, ${ab.slower.verdict}; baseline ${baseline.same.verdict}, ${baseline.slower.verdict}`,
        );
      }
    } finally {
      neighbour.stop();
    }
    const count = (method, pair, ...verdicts) =>
      trials.filter((each) => verdicts.includes(each[method][pair].verdict)).length;
    const row = (name, figure, target = '', met = true) => ({ name, figure: `${figure} of ${rounds}`, target, met });
    const [flagged, found] = [count('ab', 'same', 'regressed', 'improved'), count('ab', 'slower', 'regressed')];
    const took = median(trials.map(({ ab }) => ab.slower.elapsed)) / 1000;
    return [
      row('ab, same against same, flagged', flagged, 'at most 1 of 20', flagged <= rounds / 20),
      row('ab, same against same, unchanged', count('ab', 'same', 'unchanged')),
      row('ab, 15% slower, found', found, 'at least 18 of 20', found >= rounds * 0.9),
      { name: 'ab, 15% slower, median time', figure: `${took.toFixed(1)} s`, target: '', met: true },
      row('run --baseline, same against same, flagged', count('baseline', 'same', 'regressed', 'improved')),
      row('run --baseline, 15% slower, found', count('baseline', 'slower', 'regressed')),
    ];
  });
