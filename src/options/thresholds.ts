import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import { parseSelector } from '../metrics/selector.ts';
import { hasStatistic, statisticNames } from '../metrics/statistics.ts';
import { parseCondition, type Threshold, type ThresholdGroup } from '../metrics/thresholds.ts';
import { boolean, child, dictionary, duration, isRecord, parsed, type Reader, record, text } from './readers.ts';

const longForm = record({ threshold: [text], abortOnFail: [boolean, false], delayAbortEval: [duration, 0] }, true);

const threshold: Reader<Threshold> = (value, path) => {
  const { threshold: source, ...abort } = longForm(isRecord(value) ? value : { threshold: text(value, path) }, path);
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
      const fix = /^checks_(total|succeeded|failed)$/.test(selector.metric)
        ? ' That is a line of the summary; put the threshold on "checks".'
        : suggestion(selector.metric, names) || ' Declare it at the top of the script, or remove the threshold.';
      throw invalid(`${place}: there is no metric named "${selector.metric}".${fix}`);
    }
    for (const { source, statistic } of thresholds) {
      if (hasStatistic(metric.type, statistic)) continue;
      const choices = statisticNames(metric.type).join(', ');
      const range = metric.type === 'trend' ? ', with N from 0 to 100' : '';
      throw invalid(`${place}: '${source}' cannot apply to a ${metric.type}. Use one of: ${choices}${range}.`);
    }
  }
}
