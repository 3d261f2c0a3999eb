// A recorded series, judged run by run as its owner would have seen it, with and without a planted slowdown.
const SLOWDOWN = 1.15;
const WITHIN = 10;
/** A slowdown is planted at every fifth run from the 21st on, one at a time. */
const [FIRST_PLANT, PLANT_EVERY] = [20, 5];

const slowed = (run) => ({
  ...run,
  readings: run.readings.map(({ metric, value, ...names }) => ({
    ...names,
    metric,
    value: metric === 'rps' ? value / SLOWDOWN : metric === 'error_rate' ? value : value * SLOWDOWN,
  })),
});

/**
 * `verdictOf(runs)` judges the last of the runs. `delays` has, for each planted slowdown, in which of its runs it was
 * first called a regression, or null. An alarm that the series gives without the slowdown too does not count.
 */
export function replay(runs, verdictOf) {
  const verdicts = runs.map((_, run) => verdictOf(runs.slice(0, run + 1)));
  const delays = [];
  for (let first = FIRST_PLANT; first + WITHIN <= runs.length; first += PLANT_EVERY) {
    const planted = runs.slice(0, first + WITHIN).map((run, index) => (index < first ? run : slowed(run)));
    const isFound = (run) => verdicts[run] !== 'regressed' && verdictOf(planted.slice(0, run + 1)) === 'regressed';
    const found = Array.from({ length: WITHIN }, (_, age) => first + age).findIndex(isFound);
    delays.push(found < 0 ? null : found + 1);
  }
  return { verdicts: verdicts.filter((verdict) => verdict !== 'too-little-history'), delays };
}
