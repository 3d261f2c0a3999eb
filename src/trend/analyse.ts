import { mean, median, scatter, sum } from '../base/statistics/moments.ts';
import { FAILING } from '../suite/history/format.ts';
import { errorFindings, failingFindings } from './errors.ts';
import { type History, METRICS, type Metric, present, type Table, tablesOf } from './history.ts';
import { notesOn } from './notes.ts';
import {
  type Finding,
  isOpen,
  isRegression,
  isUnconfirmed,
  type Measure,
  type Series,
  type Trend,
  type Verdict,
} from './result.ts';
import { SETTLED, type Search, weighed } from './search.ts';
import { controlledTracks, judgeSeries, type Subject } from './series.ts';

export const DEFAULT_MIN_EFFECT = 0.1;
/** How the risk of a false alarm is divided. Throughput is the headline, and the times mostly repeat each other. */
const STAKES: Partial<Record<Measure, number>> = { rps: 4 };

/** The values that have a logarithm and can be trusted. A subject that has served nothing is not let off. */
function usable(tables: Map<Metric, Table>, metric: Metric, subject: string, rivals: readonly string[]): Table {
  const table: Table = new Map();
  for (const target of [subject, ...rivals]) {
    const [values, errors] = [metric, 'error_rate' as const].map((each) => tables.get(each)?.get(target));
    if (values === undefined) continue;
    const least = target === subject && metric === 'rps' ? Math.max(...present(values)) / 1e4 : 0;
    // A rival that is timed on its failures is no control.
    const isFailing = (run: number): boolean => target !== subject && (errors?.[run] ?? 0) >= FAILING;
    table.set(
      target,
      values.map((value, run) => (value === null || isFailing(run) ? null : value || least || null)),
    );
  }
  return table;
}

function measuresOf(tables: Map<Metric, Table>, subject: string, rivals: readonly string[]): [Measure, Table][] {
  const timed = new Map<Measure, Table>(
    METRICS.filter((metric) => metric !== 'error_rate' && tables.get(metric)?.has(subject)).map((metric) => [
      metric,
      usable(tables, metric, subject, rivals),
    ]),
  );
  const [tail, middle] = [timed.get('p99') ?? timed.get('p95'), timed.get('med') ?? timed.get('avg')];
  if (tail !== undefined && middle !== undefined) {
    const ratios = (target: string) =>
      tail
        .get(target)!
        .map((value, run) => (value && middle.get(target)?.[run] ? value / middle.get(target)![run]! : null));
    timed.set('tail', new Map([...tail.keys()].map((target) => [target, ratios(target)])));
  }
  return [...timed];
}

function judgeAll(subjects: readonly Subject[], { runs }: History): ReturnType<typeof judgeSeries>[] {
  const stakeOf = ({ metric }: Subject): number => STAKES[metric] ?? 1;
  // The tail decides no verdict, and so takes nothing from the rest.
  const stakes = sum(subjects.filter(({ metric }) => metric !== 'tail').map(stakeOf));
  const isBumped = (target: string, run: number): boolean => runs[run]!.bumps.some((bump) => bump.target === target);
  const first = subjects.map((subject) => {
    const none = { squares: 0, freedom: 0 };
    const search: Search = {
      tracks: controlledTracks(subject),
      share: stakeOf(subject) / stakes,
      others: none,
      isBumped,
    };
    return { subject, search, ...(search.tracks.length > 0 ? weighed(search) : { tracks: [], scatter: none }) };
  });
  const searches = first.map(({ subject, search, tracks }) => {
    const alike = first
      .filter(
        (each) =>
          each.subject !== subject && each.subject.target === subject.target && each.subject.metric === subject.metric,
      )
      .flatMap(({ scatter }) => (scatter.freedom > 0 ? scatter : []));
    const freedom = sum(alike.map((each) => each.freedom));
    // The median, so that one wild scenario does not blind the others.
    const squares = freedom && freedom * median(alike.map((each) => each.squares / each.freedom));
    return { ...search, tracks, others: { squares, freedom } };
  });
  const judged = subjects.map((subject, index) => judgeSeries(subject, searches[index]!));
  const doubtful = judged.flatMap(({ findings }) =>
    findings.filter(({ ambiguous, kind }) => ambiguous && kind !== 'tail'),
  );
  const isOurLoss = ({ cause, worse }: Finding): boolean => cause === 'ours' && worse;
  const [losses, gains] = [
    doubtful.filter(isOurLoss),
    doubtful.filter(({ cause, worse }) => cause === 'rival' && !worse),
  ];
  const votes = (findings: Finding[], run: number): number =>
    findings.filter(({ firstAfter }) => firstAfter === run).length;
  const cleared = losses.map(({ firstAfter }) => firstAfter).filter((run) => votes(gains, run) > votes(losses, run));
  return judged.map((each, index) =>
    cleared.length > 0 && each.findings.some(isOurLoss)
      ? judgeSeries(subjects[index]!, { ...searches[index]!, cleared })
      : each,
  );
}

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
  const place = ({ metric }: Finding): number =>
    ['error_rate', 'rps', 'avg', 'med', 'p95', 'p99', 'tail'].indexOf(metric);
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
  if (findings.some((finding) => finding.kind === 'creep' && isOpen(finding))) return 'creeping';
  if (findings.some(isNew('rival'))) return 'rival-changed';
  if (!runs.at(-1)!.readings.some(({ target }) => subjects.includes(target))) return 'not-measured';
  if (series.every(({ values }) => values.at(-1) === null)) return 'too-little-history';
  if (slowRunner !== null || findings.some(isNew('runner'))) return 'slow-runner';
  return findings.some((finding) => isNew('ours')(finding) && !finding.worse) ? 'improved' : 'steady';
}

/** `minEffect` is the smallest change that counts, as a share of the level before it. */
export function analyse(history: History, minEffect = DEFAULT_MIN_EFFECT): Trend {
  const { name, runs, subjects, rivals } = history;
  const scenarios = [...tablesOf(runs)];
  const isLongEnough = (table: Table | undefined, target: string): boolean =>
    present(table?.get(target) ?? []).length > SETTLED;
  const timed = subjects.flatMap((target) =>
    scenarios.flatMap(([scenario, tables]) =>
      measuresOf(tables, target, rivals)
        .filter(([, table]) => isLongEnough(table, target))
        .map(([metric, table]): Subject => ({ target, scenario, metric, table, minEffect })),
    ),
  );
  const judged = judgeAll(timed, history);
  const [series, found] = [judged.map((each) => each.series), judged.flatMap((each) => each.findings)];
  for (const [scenario, tables] of scenarios) {
    const table: Table = tables.get('error_rate') ?? new Map();
    const others = Object.fromEntries([...table].filter(([target]) => rivals.includes(target)));
    const [errors, failing] = [errorFindings(table, scenario, subjects), failingFindings(table, scenario, history)];
    // While the errors are new, that finding says more: it can tell whether they are the runner's.
    const isNew = ({ target }: Finding): boolean =>
      errors.some((each) => each.target === target && each.state === 'new');
    const lasting = failing.filter((finding) => !isNew(finding));
    const isRepeated = ({ target, firstAfter }: Finding): boolean =>
      lasting.some((each) => each.target === target && each.firstAfter === firstAfter);
    found.push(...lasting, ...errors.filter((finding) => !isRepeated(finding)));
    for (const target of subjects.filter((each) => isLongEnough(table, each)))
      series.push({
        target,
        scenario,
        metric: 'error_rate',
        values: table.get(target)!,
        runner: runs.map(() => null),
        rivals: others,
        detectable: null,
      });
  }
  const result = { slowRunner: slowRunnerOf(series, minEffect), findings: ordered(found), series };
  return {
    version: 1,
    name,
    verdict: verdictOf(history, result),
    subjects,
    rivals,
    minEffect,
    runs: runs.map(({ readings, ...run }) => run),
    ...result,
    notes: [...history.notes, ...notesOn(history, result)],
  };
}
