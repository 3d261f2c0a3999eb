import type { Aggregate } from './aggregate.ts';
import type { MetricType } from './catalog.ts';

const NAMED: Record<MetricType, readonly string[]> = {
  counter: ['count', 'rate'],
  gauge: ['value', 'min', 'max'],
  rate: ['rate'],
  trend: ['avg', 'min', 'med', 'max', 'count'],
};

/** The N of `p(N)`, if `name` has that form and N lies between 0 and 100. */
function percentOf(name: string): number | undefined {
  const percent = Number(/^p\((\d+(?:\.\d*)?|\.\d+)\)$/.exec(name)?.[1]);
  return percent <= 100 ? percent : undefined;
}

export const hasStatistic = (type: MetricType, name: string): boolean =>
  NAMED[type].includes(name) || (type === 'trend' && percentOf(name) !== undefined);

/** The statistics of a type, for messages. */
export const statisticNames = (type: MetricType): readonly string[] =>
  type === 'trend' ? [...NAMED.trend, 'p(N)'] : NAMED[type];

/** The value of a statistic that `hasStatistic` accepts. `duration` is the run's, in milliseconds. */
export function statistic(type: MetricType, aggregate: Aggregate, name: string, duration: number): number {
  if (aggregate.count === 0) return 0;
  switch (name) {
    case 'count':
      return type === 'counter' ? aggregate.sum : aggregate.count;
    case 'rate':
      if (type === 'rate') return aggregate.mean;
      return duration > 0 ? aggregate.sum / (duration / 1000) : 0;
    case 'value':
      return aggregate.last;
    case 'avg':
      return aggregate.mean;
    case 'min':
      return aggregate.min;
    case 'max':
      return aggregate.max;
    case 'med':
      return aggregate.percentile(50);
    default:
      return aggregate.percentile(percentOf(name)!);
  }
}
