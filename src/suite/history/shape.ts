import { child, expected, isRecord, oneOf, type Reader, text } from '../../options/readers.ts';
import { ByteReader } from '../../results/format/bytes.ts';
import { Sketch } from '../../results/sketch.ts';
import type { SuiteRun } from './format.ts';

type Check = Reader<unknown>;

const where =
  (what: string, test: (value: unknown) => boolean): Check =>
  (value, path) => {
    if (!test(value)) throw expected(path || 'the file', what, value);
  };

/** Further keys are let through, so that a later release can add some without a new version. */
const object =
  (fields: Record<string, Check>): Check =>
  (value, path) => {
    if (!isRecord(value)) throw expected(path || 'the file', 'an object', value);
    for (const [key, check] of Object.entries(fields)) check(value[key], child(path, key));
  };

const array =
  (item: Check): Check =>
  (value, path) => {
    if (!Array.isArray(value)) throw expected(path, 'a list', value);
    for (const [index, each] of value.entries()) item(each, child(path, index));
  };

const orNull =
  (check: Check): Check =>
  (value, path) =>
    value === null || check(value, path);

export const sketchOf = (histogram: string): Sketch => Sketch.read(new ByteReader(Buffer.from(histogram, 'base64')));

function isHistogram(value: unknown): boolean {
  try {
    return typeof value === 'string' && sketchOf(value).count > 0;
  } catch {
    return false;
  }
}

const number = where('a number of at least 0', (value) => Number.isFinite(value) && (value as number) >= 0);
const flag = where('true or false', (value) => typeof value === 'boolean');
const time = where('a time in ISO 8601', (value) => /^\d{4}-\d\d-\d\dT/.test(`${value}`) && Date.parse(`${value}`) > 0);
const commit = where('a commit', (value) => typeof value === 'string' && /^[0-9a-f]{7,64}$/.test(value));

const figures = {
  requests: number,
  rps: number,
  avg: number,
  med: number,
  p95: number,
  p99: number,
  errorRate: number,
};

const manifest = object({
  suite: text,
  time,
  event: text,
  window: orNull(object({ since: time, until: time, base: orNull(commit), commits: number })),
  sha: orNull(commit),
  dirty: flag,
  ci: orNull(object({ runId: text, url: orNull(text) })),
  baseline: text,
  targets: array(
    object({
      name: text,
      ours: flag,
      version: orNull(text),
      bump: orNull(object({ from: text, to: text })),
      reasons: array(text),
    }),
  ),
  profile: object({ name: text, startVUs: number, stages: array(object({ duration: number, target: number })) }),
  limits: object({ cpus: orNull(number), memory: orNull(number) }),
  scenarios: array(text),
  repeats: number,
  warmUp: number,
  coolDown: number,
  machine: object({ platform: text, cpu: text, cores: number, memory: number }),
});

const run = object({
  version: number,
  id: text,
  manifest,
  results: array(
    object({
      target: text,
      scenario: text,
      ...figures,
      repeats: array(object(figures)),
      histogram: where('a histogram', isHistogram),
      failedChecks: number,
      usage: orNull(object({ cpu: number, memory: number })),
      warnings: array(text),
    }),
  ),
  problems: array(
    object({ target: text, scenario: orNull(text), kind: oneOf(['not-started', 'died', 'run-failed']), message: text }),
  ),
  notes: array(text),
});

/** Throws an OptionError that names the first field which is not as the format has it. */
export function checkRun(value: unknown): SuiteRun {
  run(value, '');
  return value as SuiteRun;
}
