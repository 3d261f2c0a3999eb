import { CORES, whole } from '../measure.js';
import { runScript } from '../truth/harness.js';

/** The time from launching the command until the last VU has begun its sleep, while the first is still in its own. */
async function startSleepers(vus, sleep, seconds) {
  const { metrics, peakBytes } = await runScript(
    { scenarios: { s: { executor: 'per-vu-iterations', vus } }, summaryTrendStats: ['min', 'max', 'count'] },
    `import { sleep } from 'k6'; import { Trend } from 'k6/metrics';
    const began = new Trend('began');
    export default function () { began.add(Date.now() - ${Date.now()}); sleep(${sleep}); }`,
    { cores: CORES.slice(-2) },
  );
  const { min, max, count } = metrics.began;
  return [
    {
      name: `Starting ${whole(vus)} sleeping VUs`,
      figure: `${(max / 1000).toFixed(2)} s; ${whole(peakBytes / 1e6)} MB`,
      target: `within ${seconds} s`,
      met: max <= seconds * 1000 && max - min < sleep * 1000 && count === vus,
    },
  ];
}

export const sleepingStart = () => startSleepers(100_000, 2, 5);
export const million = () => startSleepers(1_000_000, 15, 50);
