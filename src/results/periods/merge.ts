import type { PeriodResult } from '../../metrics/period.ts';
import type { MetricResult, Results } from '../../metrics/results.ts';
import type { Threshold } from '../../metrics/thresholds.ts';
import type { Part } from '../merge/parts.ts';
import { SHARED_GAUGES } from '../merge/timelines.ts';
import { type Cell, joinCells, PeriodJudge, stepOf } from './judge.ts';
import { unpackCells } from './packed.ts';

function* shifted(cells: Iterable<Cell>, shift: number): Generator<Cell, undefined> {
  for (const cell of cells) yield { ...cell, from: cell.from + shift, to: cell.to + shift };
}

/** The parts' cells in order of time. Those that overlap become one, which is `whole` unless a part had yet to start. */
function* sideBySide(
  parts: Iterator<Cell, undefined>[],
  { metric }: MetricResult,
): Generator<Cell & { whole: boolean }> {
  const heads = parts.map((part) => part.next().value);
  const started = new Set(heads.flatMap((head, at) => (head === undefined ? at : [])));
  while (heads.some(Boolean)) {
    const from = Math.min(...heads.flatMap((head) => head?.from ?? []));
    const cells: Cell[] = [];
    const times = parts.map(() => 0);
    for (let to = from; ; ) {
      const at = heads.findIndex((head) => head !== undefined && (head.from === from || head.from < to));
      if (at < 0) break;
      const cell = heads[at]!;
      cells.push(cell);
      started.add(at);
      times[at]! += cell.time;
      to = Math.max(to, cell.to);
      heads[at] = parts[at]!.next().value;
    }
    yield { ...joinCells(cells, metric.type), from, time: Math.max(...times), whole: started.size === parts.length };
  }
}

function mergePeriod(parts: readonly Part[], view: MetricResult, threshold: Threshold): PeriodResult {
  const named = { metric: view.name, source: threshold.source };
  const isIt = ({ metric, source }: typeof named): boolean => metric === named.metric && source === named.source;
  const unjudged = (problem: string) => ({
    ...named,
    passed: false,
    value: null,
    span: null,
    isBlurred: false,
    problem,
  });
  const lacking = parts.find(({ record }) => !record.notes.cells.some(isIt));
  if (lacking !== undefined)
    return unjudged(`${lacking.name} does not hold its results second by second; run a test this long with --agents`);

  const { name, type } = view.metric;
  if (parts.length > 1 && (SHARED_GAUGES.includes(name) || (type === 'gauge' && threshold.statistic === 'value')))
    return unjudged("the parts' levels of this gauge cannot be joined over time");

  const kept = parts.map(({ record }) => record.notes.cells.find(isIt)!);
  const [origin, step] = [Math.min(...kept.map(({ loadStart }) => loadStart)), stepOf(threshold)];
  // Windows meet by the clock, as the server met them. A stretch is that of each part's own load.
  const shifts = kept.map(({ loadStart }) =>
    Number.isFinite(step) ? Math.round((loadStart - origin) / step) * step : 0,
  );
  // Parts that start apart make less than the whole load at both ends, which says nothing against a least count.
  const needsAll = threshold.operator[0] !== '<' && (view.metric.type === 'counter' || threshold.statistic === 'count');
  const judge = new PeriodJudge(threshold, view.metric.type);
  let [end, last]: [number, Cell | undefined] = [0, undefined];
  try {
    for (const { data } of needsAll ? kept : []) for (const { to } of unpackCells(data)) end = Math.max(end, to);
    for (const cell of sideBySide(
      kept.map(({ data }, at) => shifted(unpackCells(data), shifts[at]!)),
      view,
    )) {
      if (needsAll && (!cell.whole || cell.to > end)) continue;
      if (last !== undefined) judge.add(last);
      last = cell;
    }
  } catch {
    return unjudged("a part's results over time are damaged");
  }
  const result = judge.result(last);
  const length = result.span === null ? 0 : result.span.to - result.span.from;
  if (needsAll && shifts.some(Boolean) && length < threshold.period!.window!)
    return unjudged('the parts did not run together for a whole window');
  const wasBlurred = parts.some(({ record }) => record.notes.periods.find(isIt)?.isBlurred);
  return { ...named, ...result, isBlurred: result.isBlurred || wasBlurred, problem: null };
}

/** Judges the thresholds with a period on the samples of all parts together. */
export const mergePeriods = (parts: readonly Part[], results: Results): PeriodResult[] =>
  results
    .list()
    .flatMap((view) =>
      view.thresholds.flatMap((threshold) => (threshold.period === null ? [] : mergePeriod(parts, view, threshold))),
    );
