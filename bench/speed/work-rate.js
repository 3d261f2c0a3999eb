import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CORES, measure, median, printTable, whole, withFolder } from '../measure.js';
import { runScript } from '../truth/harness.js';

// Each way to do some work gives how often it did it for each CPU-second of its whole process.

/** `metric` counts the work. The script must check its results, and pass. */
export async function scripted(code, seconds, { vus = 1, metric = 'iterations' } = {}) {
  const { metrics, cpu } = await runScript({ vus, duration: `${seconds}s` }, code);
  if (metrics.checks?.value !== 1) throw new Error(`Not every check passed in:\n${code}`);
  return metrics[metric].count / cpu;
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
    const { cpu } = await measure([process.execPath, '-e', program], CORES.slice(-1), folder);
    return Number(readFileSync(file, 'utf8')) / cpu;
  });

/** Runs each way in turn, again and again. Prints and returns the median of each. */
export async function inTurns(rounds, unit, ways) {
  const rates = Object.keys(ways).map((name) => [name, []]);
  for (let round = 0; round < rounds; round++) for (const [name, list] of rates) list.push(await ways[name]());
  const medians = rates.map(([name, list]) => [name, median(list)]);
  printTable([
    ['', `${unit}/CPU-s`, 'µs each'],
    ...medians.map(([name, rate]) => [name, whole(rate), (1e6 / rate).toFixed(1)]),
  ]);
  return Object.fromEntries(medians);
}
