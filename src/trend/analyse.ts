import { mean, scatter } from '../base/statistics/moments.ts';
import { withCoincidences } from './coincidences.ts';
import { withControls } from './controls.ts';
import { type History, METRICS, present } from './history.ts';
import { judge } from './judge.ts';
import { withLateSteps } from './late.ts';
import { notesOn } from './notes.ts';
import {
  type Finding,
  isCreeping,
  isOpen,
  isRegression,
  isUnconfirmed,
  type Series,
  type Trend,
  type Verdict,
} from './result.ts';

export const DEFAULT_MIN_EFFECT = 0.1;

/** Whether the rivals and we were all slower in the latest run, by the minimum effect and by more than is usual. */
function slowRunnerOf(series: readonly Series[], minEffect: number): Trend['slowRunner'] {
  const known = series.filter(({ runner, values }) => runner.at(-1) !== null && values.at(-1) !== null);
  for (const metric of METRICS.filter((each) => known.some(({ metric }) => metric === each)).slice(0, 2)) {
    const alike = known.filter((each) => each.metric === metric);
    const logs = alike[0]!.runner.flatMap((_, run) => {
      const factors = present(alike.map(({ runner }) => runner[run]!));
      return factors.length > 0 ? mean(factors.map(Math.log)) : [];
    });
    const latest = logs.pop()!;
    const change = Math.expm1(latest);
    const isUnusual = Math.abs(latest) > 1.5 * Math.sqrt(scatter(logs) / (logs.length - 1));
    if (isUnusual && (metric === 'rps' ? -change : change) >= minEffect) return { metric, change };
  }
  return null;
}

const RANKS: ((finding: Finding) => boolean)[] = [
  isRegression,
  ({ kind }) => kind === 'failing',
  isUnconfirmed,
  isOpen,
  ({ state }) => state === 'new',
  ({ cause }) => cause !== 'rival',
  () => true,
];

function ordered(findings: readonly Finding[]): Finding[] {
  const rank = (finding: Finding): number => RANKS.findIndex((test) => test(finding));
  const place = ({ metric, custom }: Finding): number =>
    ['error_rate', 'rps', 'avg', 'med', 'p95', 'p99', 'custom', 'tail'].indexOf(custom ? 'custom' : metric);
  // Each subject's model has the rivals in it.
  const keyOf = ({ target, scenario, metric, firstAfter, kind }: Finding): string =>
    JSON.stringify([target, scenario, metric, firstAfter, kind]);
  return [...new Map(findings.map((finding) => [keyOf(finding), finding])).values()]
    .filter(({ kind, cause, worse, state }) => kind !== 'tail' || (worse && cause !== 'rival' && state !== 'over'))
    .sort((a, b) => rank(a) - rank(b) || place(a) - place(b) || Math.abs(b.change) - Math.abs(a.change));
}

function verdictOf(
  { runs, subjects }: History,
  { findings, series, slowRunner }: Pick<Trend, 'findings' | 'series' | 'slowRunner'>,
): Verdict {
  const isNew = (cause: Finding['cause']) => (finding: Finding) => finding.state === 'new' && finding.cause === cause;
  if (findings.some(isRegression)) return 'regressed';
  const isMeasured = ({ target, scenario }: Finding): boolean =>
    runs.at(-1)!.readings.some((each) => each.target === target && each.scenario === scenario);
  if (findings.some((finding) => finding.kind === 'failing' && isMeasured(finding))) return 'failing';
  if (series.length === 0) return 'too-little-history';
  if (findings.some(isUnconfirmed)) return 'unconfirmed';
  if (findings.some(isCreeping)) return 'creeping';
  if (findings.some(isNew('rival'))) return 'rival-changed';
  if (!runs.at(-1)!.readings.some(({ target }) => subjects.includes(target))) return 'not-measured';
  if (series.every(({ values }) => values.at(-1) === null)) return 'too-little-history';
  if (slowRunner !== null || findings.some(isNew('runner'))) return 'slow-runner';
  return findings.some((finding) => isNew('ours')(finding) && !finding.worse) ? 'improved' : 'steady';
}

/** `minEffect` is the smallest change that counts, as a share of the level before it. */
export function analyse(history: History, minEffect = DEFAULT_MIN_EFFECT): Trend {
  const { name, runs, subjects, rivals } = history;
  const judged = judge(history, minEffect);
  const { series } = judged;
  const findings = withLateSteps(history, judged, (earlier) => judge(earlier, minEffect));
  const result = {
    slowRunner: slowRunnerOf(series, minEffect),
    findings: ordered(withControls(findings, history)).map((finding) => withCoincidences(finding, history)),
    series,
  };
  return {
    version: 1,
    name,
    verdict: verdictOf(history, result),
    subjects,
    rivals,
    minEffect,
    runs: runs.map(({ readings, conditions, ...run }) => run),
    ...result,
    notes: [...history.notes, ...notesOn(history, result)],
  };
}
