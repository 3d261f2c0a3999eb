import { sumOf } from '../../base/lists.ts';
import { type Contains, type Direction, metricFor } from '../../metrics/catalog.ts';
import { isFailureMetric, REQUEST_METRICS } from '../../metrics/traffic.ts';
import { figureName } from '../../report/comparison.ts';
import type { Change, ChangeVerdict, Comparison } from '../../results/compare/compare.ts';

/** How far a figure has moved against the control, as a share, with its interval. */
export interface ControlFigure {
  /** `rps`, `avg`, `med` or `p95`, as in a result. Any other has `custom`. */
  metric: string;
  custom?: { better: Direction; contains: Contains };
  /** Set for failures, whose change is a difference and has no interval, so that `low` and `high` repeat it. */
  isFailure?: boolean;
  before: number;
  change: number;
  low: number;
  high: number;
  verdict: ChangeVerdict;
}

/** A paired run of a target of ours against an earlier commit of its own. */
export interface Control {
  target: string;
  scenario: string;
  /** That commit. */
  base: string;
  verdict: ChangeVerdict;
  figures: ControlFigure[];
  /** What a search of the commits since then has found: the suspects, and a sentence. */
  cause?: { commits: string[]; sentence: string };
}

const TIMES = { avg: 'avg', med: 'med', p95: 'p(95)' };

function figureOf(metric: string, each: Change | undefined): ControlFigure[] {
  if (each === undefined) return [];
  const { baseline: before, change, low, high, verdict } = each;
  return change === null || low === null || high === null || verdict === null
    ? []
    : [{ metric, before, change, low, high, verdict }];
}

/** The first of the things that go wrong more often in the candidate. */
function failuresOf({ changes, newExceptions, newFaults }: Comparison): ControlFigure[] {
  const figure = (metric: string, before: number, change: number): ControlFigure => ({
    ...{ metric, isFailure: true, before, change, low: change, high: change, verdict: 'regressed' },
    ...(metric !== 'error_rate' && { custom: { better: change > 0 ? 'lower' : 'higher', contains: 'default' } }),
  });
  const rate = changes.find(({ metric, verdict }) => verdict === 'regressed' && metric.type === 'rate');
  if (rate !== undefined) {
    const { metric, endpoint, baseline, candidate } = rate;
    if (endpoint === null && metric.name === 'checks')
      return [figure('error_rate', 1 - baseline, baseline - candidate)];
    const isWhole = endpoint === null && isFailureMetric(metric.name);
    return [figure(isWhole ? 'error_rate' : nameOf(rate), baseline, candidate - baseline)];
  }
  if (newExceptions.length > 0)
    return [
      figure(
        'exceptions',
        0,
        sumOf(newExceptions, ({ count }) => count),
      ),
    ];
  return newFaults.length > 0 ? [figure('faults', 0, newFaults.length)] : [];
}

const nameOf = (change: Change): string => `${change.endpoint ?? change.metric.name} ${figureName(change)}`;

/** The figures that a result has too, and new failures. If only another has regressed, such as an endpoint's, that one is added. */
export function controlFigures(comparison: Comparison): ControlFigure[] {
  const { changes } = comparison;
  const whole = (name: string | undefined, statistic: string) =>
    changes.find((each) => each.metric.name === name && each.statistic === statistic && each.endpoint === null);
  const protocol = REQUEST_METRICS.find(({ latency }) => whole(latency, 'avg'));
  const figures = [
    ...figureOf('rps', whole(protocol && metricFor(protocol.name, 'count'), 'rate')),
    ...Object.entries(TIMES).flatMap(([metric, statistic]) => figureOf(metric, whole(protocol?.latency, statistic))),
    ...failuresOf(comparison),
  ];
  const other = changes.find(({ metric, verdict }) => verdict === 'regressed' && metric.type !== 'rate');
  if (other === undefined || figures.some(({ verdict }) => verdict === 'regressed')) return figures;
  const custom = { better: other.change! > 0 ? 'lower' : 'higher', contains: other.metric.contains } as const;
  return [...figures, ...figureOf(nameOf(other), other).map((figure) => ({ ...figure, custom }))];
}
