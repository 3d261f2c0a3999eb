import { Aggregate } from './aggregate.ts';
import { Breakdown } from './breakdown.ts';
import type { MetricDefinition } from './definitions.ts';
import type { SeriesKey } from './delta.ts';
import type { PeriodResult } from './period.ts';
import { matches, type Selector } from './selector.ts';
import { judge, periodVerdict, type Threshold, type ThresholdGroup, type Verdict } from './thresholds.ts';

/** A metric's total, or a sub-metric's. */
export interface MetricResult {
  /** `http_req_duration`, or `http_req_duration{status:200}`. */
  readonly name: string;
  readonly metric: MetricDefinition;
  readonly selector: Selector;
  readonly aggregate: Aggregate;
  readonly thresholds: Threshold[];
}

const EXPECTED_RESPONSES: ThresholdGroup = {
  key: 'http_req_duration{expected_response:true}',
  selector: { metric: 'http_req_duration', tags: [['expected_response', 'true']] },
  thresholds: [],
};

/**
 * The merged results of a run. It keeps the views that someone will read, not the series: each series is routed to its
 * views once, and from then on only merged into them.
 */
export class Results {
  readonly breakdown: Breakdown;
  /** The thresholds with a period are judged as the seconds pass, by whoever sets this. */
  periods: readonly PeriodResult[] = [];
  private readonly byName = new Map<string, MetricResult>();
  private readonly routes = new WeakMap<SeriesKey, Aggregate[]>();
  /** The verdicts that aborted the run. They stand, whatever samples arrive afterwards. */
  private readonly breached = new Map<Threshold, Verdict>();

  /** Each threshold's metric must be among `metrics`. `scoped` also keeps totals for each scenario and group. */
  constructor(metrics: readonly MetricDefinition[], thresholds: readonly ThresholdGroup[], scoped: boolean) {
    this.breakdown = new Breakdown(scoped);
    for (const metric of metrics) this.total(metric);
    for (const group of [EXPECTED_RESPONSES, ...thresholds]) {
      const { metric } = this.byName.get(group.selector.metric)!;
      const name = group.selector.tags.length === 0 ? metric.name : group.key;
      this.view(name, metric, group.selector).thresholds.push(...group.thresholds);
    }
  }

  add(series: SeriesKey, aggregate: Aggregate): void {
    let route = this.routes.get(series);
    if (route === undefined) {
      this.total(series.metric);
      route = this.breakdown.route(series);
      for (const view of this.byName.values()) {
        if (view.metric.name === series.metric.name && matches(view.selector, series.tags)) route.push(view.aggregate);
      }
      this.routes.set(series, route);
    }
    for (const view of route) view.merge(aggregate);
  }

  get(name: string): MetricResult | undefined {
    return this.byName.get(name);
  }

  /** Every metric and sub-metric that has samples or thresholds, by name, a sub-metric after its metric. */
  list(): MetricResult[] {
    const all = [...this.byName.values()];
    const shown = all.filter((view) => view.aggregate.count > 0 || view.thresholds.length > 0);
    const parents = shown.map((view) => this.byName.get(view.metric.name)!);
    const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);
    return [...new Set([...parents, ...shown])].sort(
      (a, b) => compare(a.metric.name, b.metric.name) || compare(a.name, b.name),
    );
  }

  verdicts(view: MetricResult, duration: number, strict: boolean): Verdict[] {
    return view.thresholds.map(
      (threshold) => this.breached.get(threshold) ?? this.judge(view, threshold, duration, strict),
    );
  }

  periodResult({ name }: MetricResult, threshold: Threshold): PeriodResult | undefined {
    return this.periods.find(({ metric, source }) => metric === name && source === threshold.source);
  }

  /** The names of the metrics on which a threshold with `abortOnFail` fails, `duration` into the run. */
  findBreaches(duration: number): string[] {
    const names = new Set<string>();
    for (const view of this.byName.values()) {
      for (const threshold of view.thresholds) {
        if (!threshold.abortOnFail || duration < threshold.delayAbortEval || !this.hasEnough(view, threshold)) continue;
        const verdict = this.judge(view, threshold, duration, false);
        if (verdict.passed) continue;
        // A window that has failed stays failed, and a later one may be worse.
        if (!threshold.period?.window) this.breached.set(threshold, verdict);
        names.add(view.name);
      }
    }
    return [...names];
  }

  private judge(view: MetricResult, threshold: Threshold, duration: number, strict: boolean): Verdict {
    const result = this.periodResult(view, threshold);
    if (threshold.period === null || (result === undefined && view.aggregate.count === 0))
      return judge(threshold, view.metric.type, view.aggregate, duration, strict);
    return periodVerdict(threshold, result, strict);
  }

  /** Whether a threshold has the samples, or the whole window, on which to abort a run. */
  private hasEnough(view: MetricResult, threshold: Threshold): boolean {
    if (threshold.period === null) return view.aggregate.count > 0;
    const { value = null, span = null } = this.periodResult(view, threshold) ?? {};
    return value !== null && span !== null && span.to - span.from >= (threshold.period.window ?? 0);
  }

  private total(metric: MetricDefinition): MetricResult {
    return this.view(metric.name, metric, { metric: metric.name, tags: [] });
  }

  private view(name: string, metric: MetricDefinition, selector: Selector): MetricResult {
    let view = this.byName.get(name);
    if (view === undefined) {
      view = { name, metric, selector, aggregate: new Aggregate(metric.type), thresholds: [] };
      this.byName.set(name, view);
    }
    return view;
  }
}
