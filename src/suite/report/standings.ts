import { isDeepStrictEqual } from 'node:util';
import { mean } from '../../base/statistics/moments.ts';
import type { Limits } from '../../launch/instance.ts';
import type { RunVerdict } from '../../results/verdict.ts';
import type { Suite } from '../file/suite.ts';
import { type Figures, limitsOf, type Manifest, PACED, type Result, type SuiteRun } from '../history/format.ts';
import { verdictOfSuite } from '../history/verdict.ts';
import { type Multiplier, multiplierOf } from './multipliers.ts';

export interface Row {
  target: string;
  ours: boolean;
  baseline: boolean;
  version: string | null;
  /** `fresh` is of this run, and `stored` of an earlier one. A target that was run and has no result has `failed`. */
  source: 'fresh' | 'stored' | 'failed' | 'none';
  result: Result | null;
  /** The run that the result is from, and how many days before this one it was. */
  origin: { id: string; time: string; age: number; sameMachine: boolean } | null;
  problem: string | null;
  /** Half the range of the repeats' rates, as a share of their mean. Null without repeats. */
  spread: number | null;
  /** Whether it has failed requests or checks, which may be why it is fast. */
  hasErrors: boolean;
  /** Against the baseline, if neither has errors. */
  multiplier: Multiplier | null;
}

export interface Standing {
  scenario: string;
  rows: Row[];
  /** Where the script's pauses set the rate, the mean latency ranks the rows. */
  rankedBy: 'rate' | 'latency';
  /** The fastest fresh result without errors. Null if it had no rival in this run, or if their repeats overlap. */
  winner: string | null;
  verdict: string;
}

export interface SuiteReport {
  id: string;
  manifest: Manifest;
  notes: string[];
  scenarios: Standing[];
  verdict: RunVerdict;
}

export const ratesOf = ({ repeats }: Result): number[] => repeats.map(({ rps }) => rps);

/** A ratio as text. A small one keeps two digits. */
export const ratioText = (ratio: number): string =>
  ratio > 0 && ratio < 0.1 ? ratio.toPrecision(2) : ratio.toFixed(2);

const resultIn = ({ results }: SuiteRun, target: string, scenario: string): Result | undefined =>
  results.find((each) => each.target === target && each.scenario === scenario);

function rowOf(run: SuiteRun, earlier: readonly SuiteRun[], target: string, scenario: string): Row {
  const { manifest } = run;
  const wasRun = manifest.targets.some(({ name }) => name === target);
  // An old result must not cover up that the target has failed today.
  const from = wasRun ? run : earlier.findLast((each) => resultIn(each, target, scenario));
  const result = (from && resultIn(from, target, scenario)) ?? null;
  const selected = from?.manifest.targets.find(({ name }) => name === target);
  const problem = run.problems.find((each) => each.target === target && (each.scenario ?? scenario) === scenario);
  const rates = result === null ? [] : ratesOf(result);
  const { cpu, cores } = manifest.machine;
  return {
    target,
    ours: selected?.ours ?? false,
    baseline: target === manifest.baseline,
    version: selected?.version ?? null,
    source: result === null ? (wasRun ? 'failed' : 'none') : wasRun ? 'fresh' : 'stored',
    result,
    origin:
      from === undefined || result === null
        ? null
        : {
            id: from.id,
            time: from.manifest.time,
            age: Math.round((Date.parse(manifest.time) - Date.parse(from.manifest.time)) / 864e5),
            sameMachine: from.manifest.machine.cpu === cpu && from.manifest.machine.cores === cores,
          },
    problem: problem?.message ?? null,
    spread: rates.length < 2 ? null : (Math.max(...rates) - Math.min(...rates)) / 2 / mean(rates),
    hasErrors: result !== null && (result.errorRate > 0 || result.failedChecks > 0),
    multiplier: null,
  };
}

/** Higher is better. */
const speedOf = ({ rps, avg }: Figures, rankedBy: Standing['rankedBy']): number => (rankedBy === 'rate' ? rps : -avg);

function judge(rows: readonly Row[], rankedBy: Standing['rankedBy']): Pick<Standing, 'winner' | 'verdict'> {
  const fresh = rows.filter(({ source }) => source === 'fresh');
  const [first, second] = fresh.filter(({ hasErrors }) => !hasErrors);
  const none = (why: string) => ({ winner: null, verdict: `No winner: ${why}.` });
  if (fresh.length === 0) return none('no target was measured');
  if (first === undefined) return none('every target that was measured has failed requests or checks');
  if (fresh.length === 1) return none(`only ${first.target} was measured in this run`);
  if (second === undefined)
    return { winner: first.target, verdict: `${first.target} wins, as the only one without errors.` };
  const [best, next] = [first.result!, second.result!];
  const speeds = ({ repeats }: Result): number[] => repeats.map((each) => speedOf(each, rankedBy));
  if (Math.min(...speeds(best)) <= Math.max(...speeds(next)))
    return none(`the repeats of ${first.target} and ${second.target} overlap`);
  const lead =
    rankedBy === 'rate'
      ? `${ratioText(best.rps / next.rps)}× the rate`
      : `${ratioText(best.avg / next.avg)}× the mean latency`;
  const doubt = best.repeats.length === 1 ? ' One repeat cannot tell whether that is noise.' : '';
  return { winner: first.target, verdict: `${first.target} wins, at ${lead} of ${second.target}.${doubt}` };
}

/** Sound results of this run first, then those with errors, then stored ones. */
const rank = ({ source, hasErrors }: Row): number =>
  ['fresh', 'stored', 'failed', 'none'].indexOf(source) * 2 + Number(hasErrors);

/** A run's results, beside the newest earlier ones under the same load and limits for the `targets` that it left out. */
export function reportOf(
  run: SuiteRun,
  history: readonly SuiteRun[],
  targets: readonly string[],
  ownLimits: Readonly<Record<string, Limits>> = {},
): SuiteReport {
  const { manifest } = run;
  // A target that was left out has no limits in the manifest, but the suite's file may give it some.
  const limitsNow = (name: string): Limits => {
    const own = Object.hasOwn(ownLimits, name) ? ownLimits[name] : undefined;
    return { cpus: own?.cpus ?? manifest.limits.cpus, memory: own?.memory ?? manifest.limits.memory };
  };
  const earlier = (name: string): SuiteRun[] =>
    history.filter(
      ({ manifest: then }) =>
        Date.parse(then.time) < Date.parse(manifest.time) &&
        isDeepStrictEqual([then.profile, limitsOf(then, name)], [manifest.profile, limitsNow(name)]),
    );
  const names = [...new Set([...manifest.targets.map(({ name }) => name), ...targets])];
  const scenarios = manifest.scenarios.map((scenario): Standing => {
    const rows = names.map((name) => rowOf(run, earlier(name), name, scenario));
    // Pauses hold the fastest target back the most, so one that they dominate is enough to squeeze all the rates together.
    const isPaced = rows.some((row) => row.source === 'fresh' && !row.hasErrors && (row.result!.paused ?? 0) >= PACED);
    const rankedBy = isPaced ? 'latency' : 'rate';
    const speed = ({ result }: Row): number => (result === null ? 0 : speedOf(result, rankedBy));
    rows.sort((a, b) => rank(a) - rank(b) || speed(b) - speed(a));
    const sound = rows.filter(({ result, hasErrors }) => result !== null && !hasErrors);
    const baseline = sound.find((row) => row.baseline);
    if (baseline !== undefined)
      for (const row of sound)
        row.multiplier = multiplierOf(row.result!, baseline.result!, row.origin!.id === baseline.origin!.id);
    return { scenario, rows, rankedBy, ...judge(rows, rankedBy) };
  });
  return { id: run.id, manifest, notes: run.notes, scenarios, verdict: verdictOfSuite(run) };
}

/** The report of a run beside all the targets that the suite's file has today. */
export const reportFor = ({ targets }: Suite, run: SuiteRun, history: readonly SuiteRun[]): SuiteReport =>
  reportOf(
    run,
    history,
    targets.map(({ name }) => name),
    Object.fromEntries(targets.map(({ name, limits }) => [name, limits])),
  );
