// How often `trend` raises a false alarm, finds a drop of 23% in its week, and blames us for a slow runner.
// node bench/trend/index.js [HISTORIES [SEED]] runs it alone. Without a seed it takes a new one.
import { fileURLToPath } from 'node:url';
import { printTable } from '../measure.js';
import { ALL_METRICS, verdictShares } from './histories.js';
import { loadTrend, shown } from './load.js';

const FULL = { scenarios: 4, metrics: ALL_METRICS };

/**
 * `blind` marks shapes in which no method can find 95% of the drops in their week, so that their share is only shown.
 * `histories` multiplies the count where the margin is thin.
 */
const SHAPES = {
  '2 targets': { targets: 2 },
  '3 targets': { targets: 3 },
  '6 targets': { targets: 6 },
  '2 targets, all metrics': { targets: 2, metrics: ALL_METRICS },
  '2 targets, 4 scenarios, all metrics': { targets: 2, ...FULL },
  '6 targets, 4 scenarios, all metrics': { targets: 6, ...FULL },
  '4 targets, 8 weeks': { weeks: 8 },
  '4 targets, 1 week in 4 missing': { missing: 0.25 },
  '2 targets, 1 week in 4 missing': { targets: 2, missing: 0.25 },
  '4 targets, a rival with 15% noise': { own: [0.03, 0.15] },
  '4 targets, rivals in 1 run of 2': { rivalsRun: 0.5 },
  '5 targets, rivals in 1 run of 3, 4 scenarios, all metrics': { targets: 5, rivalsRun: 1 / 3, ...FULL },
  '2 targets, the rival in 1 run of 2': { targets: 2, rivalsRun: 0.5, histories: 4 },
  '4 targets, no rival in the last run': { rivalsRun: 0.5, lastAlone: true, blind: true },
  'no rivals': { targets: 1, blind: true },
  'no rivals, 52 weeks': { targets: 1, weeks: 52, blind: true, histories: 4 },
};

export async function trend({ count = 500, seed = Date.now() % 1e6 } = {}) {
  const { analyse } = await loadTrend('analyse');
  console.log(
    `${count} histories for each figure, seed ${seed}: false alarms / drops found / slow runners blamed on us`,
  );
  return Object.entries(SHAPES).map(([name, shape], index) => {
    const [nothing, drop, slow, rival] = ['nothing', 'drop', 'slowRunner', 'fasterRival'].map((event, offset) =>
      verdictShares(analyse, {
        seed: seed * 100 + index * 4 + offset,
        count: count * (shape.histories ?? 1),
        shape,
        event,
      }),
    );
    const [alarms, found, blamed] = [nothing, drop, slow].map((shares) => shares('regressed'));
    const aside = shape.blind
      ? `${shown(drop('unconfirmed'))} of drops unconfirmed`
      : `${shown(rival('regressed'))} of faster rivals blamed`;
    return {
      name,
      figure: `${[alarms, found, blamed].map(shown).join(' / ')} (${aside})`,
      target: `≤ 3% / ${shape.blind ? 'any' : '≥ 95%'} / ≤ 5%`,
      met: alarms <= 0.03 && (shape.blind || found >= 0.95) && blamed <= 0.05,
    };
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [count, seed] = process.argv.slice(2).map(Number);
  const rows = await trend({ count, seed });
  printTable(rows.map(({ name, figure, target, met }) => [name, figure, target, met ? 'met' : 'MISSED']));
  process.exitCode = rows.every(({ met }) => met) ? 0 : 1;
}
