// The series and the findings of a whole history: each of our targets, in each scenario and metric.
import { median, sum } from '../base/statistics/moments.ts';
import { FAILING } from '../suite/history/format.ts';
import { errorFindings, failingFindings } from './errors.ts';
import { type History, isHigherBetter, present, type Quantity, quantitiesOf, type Table, tablesOf } from './history.ts';
import type { Finding, Series, Trend } from './result.ts';
import { SETTLED, type Search, weighed } from './search.ts';
import { controlledTracks, judgeSeries, type Subject } from './series.ts';
import { heldIfSpike } from './spikes.ts';

/** How the risk of a false alarm is divided. Throughput is the headline, and the times mostly repeat each other. */
const STAKES: Partial<Record<string, number>> = { rps: 4 };

type Tables = Map<string, Table>;

/** The values that have a logarithm and can be trusted. A subject that has served nothing is not let off. */
function usable(tables: Tables, quantity: Quantity, subject: string, rivals: readonly string[]): Table {
  const table: Table = new Map();
  for (const target of [subject, ...rivals]) {
    const [values, errors] = [quantity.metric, 'error_rate'].map((each) => tables.get(each)?.get(target));
    if (values === undefined) continue;
    const least = target === subject && isHigherBetter(quantity) ? Math.max(0, ...present(values)) / 1e4 : 0;
    // A rival that is timed on its failures is no control.
    const isFailing = (run: number): boolean => target !== subject && (errors?.[run] ?? 0) >= FAILING;
    table.set(
      target,
      values.map((value, run) => (value === null || isFailing(run) ? null : value > 0 ? value : least || null)),
    );
  }
  return table;
}

function measuresOf(
  tables: Tables,
  quantities: readonly Quantity[],
  subject: string,
  rivals: readonly string[],
): (Quantity & { table: Table })[] {
  const measures = quantities
    .filter(({ metric }) => tables.get(metric)?.has(subject))
    .map((quantity) => ({ ...quantity, table: usable(tables, quantity, subject, rivals) }));
  const tableOf = (name: string): Table | undefined => measures.find(({ metric }) => metric === name)?.table;
  const [tail, middle] = [tableOf('p99') ?? tableOf('p95'), tableOf('med') ?? tableOf('avg')];
  if (tail === undefined || middle === undefined) return measures;
  const ratios = (target: string) =>
    tail
      .get(target)!
      .map((value, run) => (value && middle.get(target)?.[run] ? value / middle.get(target)![run]! : null));
  return [...measures, { metric: 'tail', table: new Map([...tail.keys()].map((target) => [target, ratios(target)])) }];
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

const isLongEnough = (table: Table, target: string): boolean => present(table.get(target) ?? []).length > SETTLED;

/** For figures that are held against their usual range. */
function judgeRange(
  history: History,
  scenario: string,
  quantity: Quantity,
  table: Table,
): Pick<Trend, 'series' | 'findings'> {
  const { runs, subjects, rivals } = history;
  const errors = errorFindings(table, scenario, subjects).map((finding) => ({ ...finding, ...quantity }));
  const failing = quantity.custom ? [] : failingFindings(table, scenario, history);
  // While the errors are new, that finding says more: it can tell whether they are the runner's.
  const isNew = ({ target }: Finding): boolean => errors.some((each) => each.target === target && each.state === 'new');
  const lasting = failing.filter((finding) => !isNew(finding));
  const isRepeated = ({ target, firstAfter }: Finding): boolean =>
    lasting.some((each) => each.target === target && each.firstAfter === firstAfter);
  const series = subjects
    .filter((target) => isLongEnough(table, target))
    .map(
      (target): Series => ({
        target,
        scenario,
        ...quantity,
        values: table.get(target)!,
        runner: runs.map(() => null),
        rivals: Object.fromEntries([...table].filter(([name]) => rivals.includes(name))),
        detectable: null,
      }),
    );
  return { series, findings: [...lasting, ...errors.filter((finding) => !isRepeated(finding))] };
}

export function judge(history: History, minEffect: number): Pick<Trend, 'series' | 'findings'> {
  const { runs, subjects, rivals } = history;
  const quantities = quantitiesOf(runs);
  const scenarios = [...tablesOf(runs)].map(([scenario, tables]) => {
    // A custom metric that is best at zero, and gets there, counts some kind of error.
    const isLikeErrors = ({ metric, custom }: Quantity): boolean =>
      metric === 'error_rate' ||
      (custom?.better === 'lower' &&
        subjects.some((target) => present(tables.get(metric)?.get(target) ?? []).some((value) => value <= 0)));
    return { scenario, tables, ranged: quantities.filter(isLikeErrors) };
  });
  const timed = subjects.flatMap((target) =>
    scenarios.flatMap(({ scenario, tables, ranged }) =>
      measuresOf(
        tables,
        quantities.filter((each) => !ranged.includes(each)),
        target,
        rivals,
      )
        .filter(({ table }) => isLongEnough(table, target))
        .map((measure): Subject => ({ target, scenario, ...measure, minEffect })),
    ),
  );
  const judged = [
    ...judgeAll(timed, history),
    ...scenarios.flatMap(({ scenario, tables, ranged }) =>
      ranged.map((quantity) => judgeRange(history, scenario, quantity, tables.get(quantity.metric) ?? new Map())),
    ),
  ];
  const series = judged.flatMap((each) => each.series);
  return { series, findings: judged.flatMap(({ findings }) => findings.map((each) => heldIfSpike(each, series))) };
}
