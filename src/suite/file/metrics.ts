import { factsOf, type MetricType } from '../../metrics/catalog.ts';
import { hasStatistic, statisticNames } from '../../metrics/statistics.ts';
import {
  dictionary,
  expected,
  isRecord,
  OptionError,
  oneOf,
  type Reader,
  record,
  text,
} from '../../options/readers.ts';
import type { MetricChoice } from './suite.ts';
import { oneOrMore } from './values.ts';

const TYPES: readonly MetricType[] = ['trend', 'rate', 'counter', 'gauge'];

/** The type of a script's own metric is known only once it runs. */
function statisticOf(metric: string): Reader<string> {
  const types = TYPES.filter((type) => type === (factsOf(metric)?.type ?? type));
  return (value, path) => {
    if (types.some((type) => hasStatistic(type, text(value, path)))) return value as string;
    throw expected(path, `one of ${[...new Set(types.flatMap(statisticNames))].join(', ')}`, value);
  };
}

const choice = (value: unknown, path: string, name: string): MetricChoice => {
  if (!/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name)) throw new OptionError(path, "expected a metric's name, without tags.");
  const { statistics, better } = record<{ statistics: string[]; better: 'lower' | 'higher' | 'neither' | undefined }>({
    statistics: [oneOrMore(statisticOf(name)), []],
    better: [oneOf(['lower', 'higher', 'neither']), undefined],
  })(isRecord(value) ? value : { statistics: value }, path);
  return { name, statistics: [...new Set(statistics)], better: better === 'neither' ? null : better };
};

export const metricChoices: Reader<MetricChoice[]> = (value, path) => Object.values(dictionary(choice)(value, path));
