import { invalid } from '../base/failure.ts';
import { groupBy } from '../base/lists.ts';
import { suggestion } from '../base/suggest.ts';
import type { MetricType } from '../metrics/catalog.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import { periodOf, periodText } from '../metrics/period.ts';
import { parseSelector } from '../metrics/selector.ts';
import { hasStatistic, statisticNames } from '../metrics/statistics.ts';
import { parseCondition, type Threshold, type ThresholdGroup } from '../metrics/thresholds.ts';
import {
  boolean,
  child,
  dictionary,
  duration,
  expected,
  isRecord,
  parsed,
  type Reader,
  record,
  text,
} from './readers.ts';

const longForm = record(
  {
    threshold: [text],
    abortOnFail: [boolean, false],
    delayAbortEval: [duration, 0],
    window: [duration as Reader<number | null>, null],
    from: [duration, 0],
    until: [duration as Reader<number | null>, null],
  },
  true,
);

const threshold: Reader<Threshold> = (value, path) => {
  const given = longForm(isRecord(value) ? value : { threshold: text(value, path) }, path);
  const { threshold: condition, window, from, until, ...abort } = given;
  const period = parsed(() => periodOf(window, from, until))(condition, path);
  const source = condition + (period === null ? '' : periodText(period));
  return { source, ...abort, ...parsed(parseCondition)(source, path) };
};

const group = (value: unknown, path: string, key: string): ThresholdGroup => ({
  key,
  selector: parsed(parseSelector)(key, path),
  thresholds: Array.isArray(value)
    ? value.map((each, index) => threshold(each, child(path, index)))
    : [threshold(value, path)],
});

export const readThresholds: Reader<ThresholdGroup[]> = (value, path) => Object.values(dictionary(group)(value, path));

/** `METRIC:CONDITION`, as `--threshold` takes it. Only a metric's tags can have a closing brace. */
export const flagThreshold: Reader<ThresholdGroup> = (value, path) => {
  const [, key, source] = /^([^{:]+(?:\{.*\})?)\s*:\s*([^}]+)$/s.exec(text(value, path)) ?? [];
  if (key === undefined)
    throw expected(path, 'a metric, a colon and a condition, such as http_req_duration:p(95)<200', value);
  return group(source, path, key.trim());
};

/** Groups with the same key become one. */
export const joinThresholds = (groups: readonly ThresholdGroup[]): ThresholdGroup[] =>
  groupBy(groups, ({ key }) => key).map((same) => ({
    ...same[0]!,
    thresholds: same.flatMap((each) => each.thresholds),
  }));

export const withoutAborts = (group: ThresholdGroup): ThresholdGroup => ({
  ...group,
  thresholds: group.thresholds.map((each) => ({ ...each, abortOnFail: false })),
});

/** Why one of the thresholds cannot apply to a metric of this type. */
export function statisticProblem(type: MetricType, thresholds: readonly Threshold[]): string | undefined {
  const misfit = thresholds.find(({ statistic }) => !hasStatistic(type, statistic));
  const range = type === 'trend' ? ', with N from 0 to 100' : '';
  return (
    misfit && `'${misfit.source}' cannot apply to a ${type}. Use one of: ${statisticNames(type).join(', ')}${range}.`
  );
}

/** Refuses thresholds that could never be judged. Which metrics exist is known only once the script has loaded. */
export function checkThresholds(
  groups: readonly ThresholdGroup[],
  metrics: readonly MetricDefinition[],
  locate: (path: string) => string,
): void {
  const names = metrics.map(({ name }) => name);
  for (const { key, selector, thresholds } of groups) {
    const place = locate(child('thresholds', key));
    const metric = metrics.find(({ name }) => name === selector.metric);
    if (!metric) {
      const declare = selector.metric.startsWith('server_')
        ? 'Name its source with --observe'
        : 'Declare it at the top of the script';
      const fix = /^checks_(total|succeeded|failed)$/.test(selector.metric)
        ? ' That is a line of the summary; put the threshold on "checks".'
        : suggestion(selector.metric, names) || ` ${declare}, or remove the threshold.`;
      throw invalid(`${place}: there is no metric named "${selector.metric}".${fix}`);
    }
    const problem = statisticProblem(metric.type, thresholds);
    if (problem !== undefined) throw invalid(`${place}: ${problem}`);
  }
}
