import type { MetricDefinition } from '../../metrics/definitions.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import type { DoubtKind } from '../../metrics/doubts.ts';
import type { FailedExchange } from '../../metrics/failed-exchange.ts';
import { hasStatistic } from '../../metrics/statistics.ts';
import { oneOf, type Reader, text } from '../../options/readers.ts';
import { array, checked, flag, number, object, optional, shape, table } from '../../options/shapes.ts';
import { checkThresholds, readThresholds } from '../../options/thresholds.ts';
import type { Ending, Header, Identity, Machine, RecordedError } from '../entries.ts';
import type { Distortion, GeneratorHealth } from '../health.ts';
import type { Ground } from '../verdict.ts';

/** Within the range of a Date. */
export const time = checked<number>('a time', (value) => typeof value === 'number' && Math.abs(value) < 8e15);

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
  check: (value, path) => optional(shape({ group: text, name: text }))(value, path) ?? undefined,
});

export const errorShape = shape<RecordedError>({ message: text, place: text, count: number });

const headerFields = shape<Header>({
  id: checked('twelve hexadecimal digits', (value) => typeof value === 'string' && /^[0-9a-f]{12}$/.test(value)),
  test: text,
  identity: (value, path) =>
    optional(shape<Identity>({ path: text, origin: optional(text) }))(value, path) ?? undefined,
  script: text,
  scriptDigest: (value, path) => optional(text)(value, path) ?? undefined,
  startedAt: time,
  writtenBy: text,
  caveats: array(text),
  git: optional(shape({ commit: text, branch: optional(text) })),
  machine: optional(
    shape<Machine>({ host: text, platform: text, cpu: text, cores: number, memory: number, node: text }),
  ),
  options: shape({ scenarios: table(object), tags: table(text), other: object }),
  thresholds: table(array(text)),
  metrics: array(metricShape),
  summary: shape<Header['summary']>({
    trendStats: array(checked('a statistic', (value) => typeof value === 'string' && hasStatistic('trend', value))),
    timeUnit: (value, path) => optional(oneOf(['s', 'ms', 'us']))(value, path) ?? undefined,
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
  distortion: (value, path) => optional(shape<Distortion>({ p95: number, p99: number }))(value, path) ?? undefined,
  // A later release may know further kinds.
  warnings: array(shape({ kind: text, message: text, advice: text })) as Reader<GeneratorHealth['warnings']>,
});

export const endingShape = shape<Ending>({
  duration: number,
  exitCode: number,
  reason: optional(text),
  breaches: array(shape({ metric: text, source: text, value: number })),
  health: optional(healthShape),
  // A later release may know further grounds and kinds of doubt.
  ground: optional(text as Reader<Ground>),
  doubts: optional(array(shape({ kind: text as Reader<DoubtKind>, message: text }))),
  failOn: optional(array(text as Reader<DoubtKind>)),
  protocols: optional(
    array(shape({ name: text, requests: number, p95: optional(number), failedRate: optional(number) })),
  ),
  silence: optional(shape({ loadStart: time, lastAnswer: optional(time), waited: number })),
  rows: optional(array(shape({ name: text, length: number, unused: number, ranOut: flag }))),
});
