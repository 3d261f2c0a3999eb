import { sumOf } from '../base/lists.ts';
import { plural } from '../base/text.ts';
import type { Suite } from '../suite/file/suite.ts';
import {
  FAILING,
  labelOfFigure,
  limitsOf,
  type Manifest,
  type Result,
  type SuiteRun,
} from '../suite/history/format.ts';
import { errorShare } from '../suite/history/verdict.ts';
import { machineWords } from './coincidences.ts';
import { withCommittedScripts } from './committed-scripts.ts';
import { METRICS, type Reading, type Run, type Source } from './history.ts';

const loadOf = ({ profile, limits }: Manifest): string =>
  JSON.stringify([
    profile.startVUs,
    profile.stages.map(({ duration, target }) => [duration, target]),
    limits.cpus,
    limits.memory,
  ]);

function readingsOf(result: Result): Reading[] {
  const { target, scenario, verdict, metrics = [] } = result;
  const usual = METRICS.map((metric) =>
    metric === 'error_rate'
      ? { metric, value: errorShare(result), ...(verdict?.reason === null && { isAllowed: true }) }
      : { metric, value: result[metric] },
  );
  const custom = metrics.flatMap((each) => {
    const { better, contains, statistic, type, value } = each;
    const isCount = type === 'trend' && statistic === 'count';
    return better
      ? { metric: labelOfFigure(each), custom: { better, contains: isCount ? ('default' as const) : contains }, value }
      : [];
  });
  return [...usual, ...custom].map((each) => ({ target, scenario, ...each }));
}

/** Without the results that a target had under other limits of its own than when it last ran. */
function withLatestLimits(runs: readonly SuiteRun[]): SuiteRun[] {
  const keyOf = (manifest: Manifest, target: string): string => {
    const { cpus, memory } = limitsOf(manifest, target);
    return `${cpus} ${memory}`;
  };
  const latest = new Map(
    runs.flatMap(({ manifest, results }) => results.map(({ target }) => [target, keyOf(manifest, target)])),
  );
  return runs.map((run) => ({
    ...run,
    results: run.results.filter(({ target }) => keyOf(run.manifest, target) === latest.get(target)),
  }));
}

/** A second measurement stands for the first, which was only repeated because it was out of line. A failed one stays. */
function withSecondMeasurements(run: SuiteRun): SuiteRun {
  const results = run.results.map((first) => {
    const second = run.again?.find(({ target, scenario }) => target === first.target && scenario === first.scenario);
    return second === undefined || errorShare(first) >= FAILING ? first : second;
  });
  return { ...run, results };
}

function runOf({ manifest, results, controls }: SuiteRun): Run {
  const machine = machineWords(manifest.machine);
  return {
    time: new Date(manifest.time).toISOString(),
    commit: manifest.sha,
    url: manifest.ci?.url ?? null,
    bumps: manifest.targets.flatMap(({ name, bump }) => (bump ? { target: name, from: bump.from, to: bump.to } : [])),
    readings: results.flatMap(readingsOf),
    ...(controls && { controls }),
    conditions: new Map(results.map(({ scenario, scriptDigest }) => [scenario, { machine, script: scriptDigest }])),
  };
}

/** The runs that had the same load and limits as the latest. */
export function sourceOfSuite(suite: Suite, all: readonly SuiteRun[]): Source {
  const latest = all.at(-1);
  const alike = all.filter(({ manifest }) => loadOf(manifest) === loadOf(latest!.manifest));
  const runs = withLatestLimits(alike.map(withSecondMeasurements));
  const notes = (latest?.problems ?? []).map(
    ({ target, message }) => `${target} failed in the latest run: ${message.split('\n', 1)[0]}`,
  );
  if (runs.length < all.length)
    notes.push(
      `Left out: ${plural(all.length - runs.length, 'run')} with another profile or other limits than the latest (${latest!.manifest.profile.name}).`,
    );
  const dropped = sumOf(alike, ({ results }) => results.length) - sumOf(runs, ({ results }) => results.length);
  if (dropped > 0) notes.push(`Left out: ${plural(dropped, 'result')} of targets whose own limits have changed since.`);
  const [before, now] = runs.slice(-2).map(({ manifest }) => machineWords(manifest.machine));
  if (now !== undefined && now !== before) notes.push(`The latest run was on ${now}, and the one before on ${before}.`);
  const controls = suite.targets.filter(({ ours }) => !ours);
  if (
    controls.length > 0 &&
    runs.length > 0 &&
    !latest!.results.some(({ target }) => controls.some(({ name }) => name === target))
  )
    notes.push('Give a rival "control: true" in the suite, and it joins every run.');
  // A target that has left the suite may still have been ours, and is no control.
  const recorded = runs.flatMap(({ manifest }) => manifest.targets);
  return {
    name: suite.name,
    runs: withCommittedScripts(runs.map(runOf), (name) => suite.scenarios.find((each) => each.name === name)?.script),
    ours: suite.targets.flatMap(({ name, ours }) => (ours ? name : [])),
    related: [...suite.targets, ...recorded].flatMap(({ name, ours }) => (ours ? name : [])),
    notes,
  };
}
