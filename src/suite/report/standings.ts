import { isDeepStrictEqual } from 'node:util';
import { mean } from '../../base/statistics/moments.ts';
import type { RunVerdict } from '../../results/verdict.ts';
import type { Manifest, Result, SuiteRun } from '../history/format.ts';
import { verdictOfSuite } from '../history/verdict.ts';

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
  /** Its rate over the baseline's, if neither has errors. Only with `sameRun` did both meet the same conditions. */
  multiplier: { value: number; sameRun: boolean } | null;
}

export interface Standing {
  scenario: string;
  rows: Row[];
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

function judge(rows: readonly Row[]): Pick<Standing, 'winner' | 'verdict'> {
  const fresh = rows.filter(({ source }) => source === 'fresh');
  const [first, second] = fresh.filter(({ hasErrors }) => !hasErrors);
  const none = (why: string) => ({ winner: null, verdict: `No winner: ${why}.` });
  if (fresh.length === 0) return none('no target was measured');
  if (first === undefined) return none('every target that was measured has failed requests or checks');
  if (fresh.length === 1) return none(`only ${first.target} was measured in this run`);
  if (second === undefined)
    return { winner: first.target, verdict: `${first.target} wins, as the only one without errors.` };
  if (Math.min(...ratesOf(first.result!)) <= Math.max(...ratesOf(second.result!)))
    return none(`the repeats of ${first.target} and ${second.target} overlap`);
  const lead = (first.result!.rps / second.result!.rps).toFixed(2);
  const doubt = first.result!.repeats.length === 1 ? ' One repeat cannot tell whether that is noise.' : '';
  return { winner: first.target, verdict: `${first.target} wins, at ${lead}× the rate of ${second.target}.${doubt}` };
}

/** Sound results of this run first, then those with errors, then stored ones. */
const rank = ({ source, hasErrors }: Row): number =>
  ['fresh', 'stored', 'failed', 'none'].indexOf(source) * 2 + Number(hasErrors);

/** A run's results, beside the newest earlier ones under the same load and limits for the `targets` that it left out. */
export function reportOf(run: SuiteRun, history: readonly SuiteRun[], targets: readonly string[]): SuiteReport {
  const { manifest } = run;
  const earlier = history.filter(
    ({ manifest: { time, profile, limits } }) =>
      Date.parse(time) < Date.parse(manifest.time) &&
      isDeepStrictEqual([profile, limits], [manifest.profile, manifest.limits]),
  );
  const names = [...new Set([...manifest.targets.map(({ name }) => name), ...targets])];
  const scenarios = manifest.scenarios.map((scenario): Standing => {
    const rows = names.map((name) => rowOf(run, earlier, name, scenario));
    rows.sort((a, b) => rank(a) - rank(b) || (b.result?.rps ?? 0) - (a.result?.rps ?? 0));
    const sound = rows.filter(({ result, hasErrors }) => result !== null && !hasErrors);
    const baseline = sound.find((row) => row.baseline);
    if (baseline !== undefined)
      for (const row of sound)
        row.multiplier = {
          value: row.result!.rps / baseline.result!.rps,
          sameRun: row.origin!.id === baseline.origin!.id,
        };
    return { scenario, rows, ...judge(rows) };
  });
  return { id: run.id, manifest, notes: run.notes, scenarios, verdict: verdictOfSuite(run) };
}
