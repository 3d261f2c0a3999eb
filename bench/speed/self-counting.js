import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CORES, measure, withFolder } from '../measure.js';
import { runScript } from '../truth/harness.js';

// Generators for `race` that count their own work, as `requests`.

/** `metric` counts the work. The script must check its results, and pass. */
export async function scripted(code, seconds, { vus = 1, metric = 'iterations' } = {}) {
  const { metrics, ...usage } = await runScript({ vus, duration: `${seconds}s` }, code);
  if (metrics.checks?.value !== 1) throw new Error(`Not every check passed in:\n${code}`);
  return { ...usage, requests: metrics[metric].count };
}

/** `code` is CommonJS that adds to `count` while `isRunning()`. It can require this project's packages. */
export const bareNode = (code, seconds) =>
  withFolder(async (folder) => {
    const file = join(folder, 'count.txt');
    const program = `require = require('node:module').createRequire(${JSON.stringify(import.meta.url)});
      let count = 0;
      const end = Date.now() + ${seconds * 1000};
      const isRunning = () => Date.now() < end;
      process.on('exit', () => require('node:fs').writeFileSync(${JSON.stringify(file)}, String(count)));
      ${code}`;
    const usage = await measure([process.execPath, '-e', program], CORES.slice(-1), folder);
    return { ...usage, requests: Number(readFileSync(file, 'utf8')) };
  });
