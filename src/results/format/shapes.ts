import type { MetricDefinition } from '../../metrics/definitions.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import type { FailedExchange } from '../../metrics/failed-exchange.ts';
import { hasStatistic } from '../../metrics/statistics.ts';
import { expected, isRecord, oneOf, type Reader, text } from '../../options/readers.ts';
import { checkThresholds, readThresholds } from '../../options/thresholds.ts';
import type { Ending, Header, Machine, RecordedError } from '../entries.ts';
import type { GeneratorHealth } from '../health.ts';

// Files and uploads come from anywhere, so their JSON is checked before anything trusts it. Unknown fields are passed
// over, which lets a later release add some without a new version of the format.

const checked =
  <T>(what: string, holds: (value: unknown) => boolean): Reader<T> =>
  (value, path) => {
    if (!holds(value)) throw expected(path, what, value);
    return value as T;
  };

export const number = checked<number>('a number', Number.isFinite);
export const flag = checked<boolean>('true or false', (value) => typeof value === 'boolean');
/** Within the range of a Date. */
const time = checked<number>('a time', (value) => typeof value === 'number' && Math.abs(value) < 8e15);
const object = checked<Record<string, unknown>>('an object', isRecord);

export const array =
  <T>(read: Reader<T>): Reader<T[]> =>
  (value, path) =>
    checked<unknown[]>('a list', Array.isArray)(value, path).map((each) => read(each, path));

export const orNull =
  <T>(read: Reader<T>): Reader<T | null> =>
  (value, path) =>
    value === null || value === undefined ? null : read(value, path);

const table =
  <T>(read: Reader<T>): Reader<Record<string, T>> =>
  (value, path) =>
    Object.fromEntries(Object.entries(object(value, path)).map(([key, each]) => [key, read(each, path)]));

export const shape =
  <T>(fields: { [K in keyof T]-?: Reader<T[K]> }): Reader<T> =>
  (value, path) => {
    const given = object(value, path);
    const read = Object.entries<Reader<unknown>>(fields).map(([key, field]) => [key, field(given[key], key)]);
    return Object.fromEntries(read) as T;
  };

export const metricShape = shape<MetricDefinition>({
  name: text,
  type: oneOf(['counter', 'gauge', 'rate', 'trend']),
  contains: oneOf(['default', 'time', 'data']),
});

export const seriesShape = shape<SeriesKey>({ metric: metricShape, tags: table(text) });

export const SPAN = {
  from: time,
  to: time,
  phase: oneOf(['setup', 'warm-up', 'load', 'teardown']),
  paused: (value: unknown, path: string) => number(value ?? 0, path),
};

const pair: Reader<[string, string]> = (value, path) => {
  const [name = '', content = ''] = array(text)(value, path);
  return [name, content];
};

export const failureShape = shape<FailedExchange>({
  time,
  method: text,
  url: text,
  name: text,
  status: number,
  error: text,
  requestHeaders: array(pair),
  requestBody: text,
  responseHeaders: array(pair),
  responseBody: text,
});

export const errorShape = shape<RecordedError>({ message: text, place: text, count: number });

const headerFields = shape<Header>({
  id: checked('twelve hexadecimal digits', (value) => typeof value === 'string' && /^[0-9a-f]{12}$/.test(value)),
  test: text,
  script: text,
  startedAt: time,
  writtenBy: text,
  caveats: array(text),
  git: orNull(shape({ commit: text, branch: orNull(text) })),
  machine: orNull(shape<Machine>({ host: text, platform: text, cpu: text, cores: number, memory: number, node: text })),
  options: shape({ scenarios: table(object), tags: table(text), other: object }),
  thresholds: table(array(text)),
  metrics: array(metricShape),
  summary: shape<Header['summary']>({
    trendStats: array(checked('a statistic', (value) => typeof value === 'string' && hasStatistic('trend', value))),
    timeUnit: (value, path) => orNull(oneOf(['s', 'ms', 'us']))(value, path) ?? undefined,
    strict: flag,
    mode: oneOf(['compact', 'full', 'legacy']),
  }),
});

export const headerShape: Reader<Header> = (value, path) => {
  const header = headerFields(value, path);
  checkThresholds(readThresholds(header.thresholds, 'thresholds'), header.metrics, (place) => place);
  return header;
};

const healthShape = shape<GeneratorHealth>({
  cpu: number,
  workerBusy: number,
  worstLag: number,
  // A later release may know further kinds.
  warnings: array(shape({ kind: text, message: text, advice: text })) as Reader<GeneratorHealth['warnings']>,
});

export const endingShape = shape<Ending>({
  duration: number,
  exitCode: number,
  reason: orNull(text),
  breaches: array(shape({ metric: text, source: text, value: number })),
  health: orNull(healthShape),
});
