import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CORES, LOADWRIGHT, measure, withFolder } from '../measure.js';

export const ms = (time) => `${time.toFixed(2)} ms`;

/** Runs `use(url, report)` beside a server with known delays. `report` gives the delays that it has really made. */
export async function withServer(settings, use) {
  const server = fork(fileURLToPath(new URL('server.js', import.meta.url)), [JSON.stringify(settings)]);
  try {
    const [port] = await once(server, 'message');
    spawnSync('taskset', ['-a', '-p', '-c', String(CORES[0]), String(server.pid)]);
    return await use(`${settings.identity ? 'https' : 'http'}://127.0.0.1:${port}/`, async () => {
      server.send('report');
      return (await once(server, 'message'))[0];
    });
  } finally {
    server.kill();
  }
}

/** Runs a script, and returns its exported `metrics` with what the process used. */
export const runScript = (options, code, { cores = CORES.slice(-1), workers = cores.length } = {}) =>
  withFolder(async (folder) => {
    const [script, summary] = [join(folder, 'script.js'), join(folder, 'summary.json')];
    const all = { summaryTrendStats: ['med', 'p(95)', 'p(99)', 'max', 'count'], ...options };
    writeFileSync(script, `export const options = ${JSON.stringify(all)};\n${code}`);
    const flags = ['--log-output=none', `--workers=${workers}`, `--summary-export=${summary}`];
    const usage = await measure([...LOADWRIGHT, 'run', ...flags, script], cores, folder);
    return { ...usage, metrics: JSON.parse(readFileSync(summary, 'utf8')).metrics };
  });

export const getting = (url) => `import http from 'k6/http'; export default () => http.get('${url}');`;

export const atRate = (rate, seconds, vus) => ({
  executor: 'constant-arrival-rate',
  rate,
  duration: `${seconds}s`,
  preAllocatedVUs: vus,
});
