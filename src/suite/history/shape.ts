import { VarintReader } from '../../base/varints.ts';
import { oneOf, text } from '../../options/readers.ts';
import { array, checked, flag, optional, orNull, shape, number as signed } from '../../options/shapes.ts';
import { CHANGE_VERDICTS } from '../../results/compare/compare.ts';
import { Sketch } from '../../results/sketch.ts';
import type { SuiteRun } from './format.ts';

export const sketchOf = (histogram: string): Sketch => Sketch.read(new VarintReader(Buffer.from(histogram, 'base64')));

function isHistogram(value: unknown): boolean {
  try {
    return typeof value === 'string' && sketchOf(value).count > 0;
  } catch {
    return false;
  }
}

const number = checked('a number of at least 0', (value) => Number.isFinite(value) && (value as number) >= 0);
const time = checked(
  'a time in ISO 8601',
  (value) => /^\d{4}-\d\d-\d\dT/.test(`${value}`) && Date.parse(`${value}`) > 0,
);
const commit = checked('a commit', (value) => typeof value === 'string' && /^[0-9a-f]{7,64}$/.test(value));

const figures = {
  requests: number,
  rps: number,
  avg: number,
  med: number,
  p95: number,
  p99: number,
  errorRate: number,
};

const limits = shape({ cpus: orNull(number), memory: orNull(number) });

const customFigure = shape({
  name: text,
  statistic: text,
  type: oneOf(['counter', 'gauge', 'rate', 'trend']),
  contains: oneOf(['default', 'time', 'data']),
  better: orNull(oneOf(['lower', 'higher'])),
  value: signed,
  repeats: array(orNull(signed)),
});

const manifest = shape({
  suite: text,
  time,
  event: text,
  window: orNull(shape({ since: time, until: time, base: orNull(commit), commits: number })),
  sha: orNull(commit),
  dirty: flag,
  ci: orNull(shape({ runId: text, url: orNull(text) })),
  baseline: text,
  targets: array(
    shape({
      name: text,
      ours: flag,
      version: orNull(text),
      bump: orNull(shape({ from: text, to: text })),
      reasons: array(text),
      limits: optional(limits),
    }),
  ),
  profile: shape({ name: text, startVUs: number, stages: array(shape({ duration: number, target: number })) }),
  limits,
  scenarios: array(text),
  repeats: number,
  warmUp: number,
  coolDown: number,
  machine: shape({ platform: text, cpu: text, cores: number, memory: number }),
});

const verdict = shape({
  exitCode: number,
  ground: orNull(text),
  reason: orNull(text),
  doubts: array(shape({ kind: text, message: text })),
});

const result = shape({
  target: text,
  scenario: text,
  ...figures,
  repeats: array(shape(figures)),
  histogram: checked('a histogram', isHistogram),
  failedChecks: number,
  usage: orNull(shape({ cpu: number, memory: number })),
  warnings: array(text),
  verdict: optional(verdict),
  metrics: optional(array(customFigure)),
  paused: optional(number),
  scriptDigest: optional(text),
});

const changeVerdict = oneOf(CHANGE_VERDICTS);

const control = shape({
  target: text,
  scenario: text,
  base: commit,
  verdict: changeVerdict,
  figures: array(
    shape({
      metric: text,
      custom: optional(shape({ better: oneOf(['lower', 'higher']), contains: oneOf(['default', 'time', 'data']) })),
      isFailure: optional(flag),
      before: signed,
      change: signed,
      low: signed,
      high: signed,
      verdict: changeVerdict,
    }),
  ),
  cause: optional(shape({ commits: array(commit), sentence: text })),
});

const run = shape({
  version: number,
  id: text,
  manifest,
  results: array(result),
  controls: optional(array(control)),
  again: optional(array(result)),
  problems: array(
    shape({ target: text, scenario: orNull(text), kind: oneOf(['not-started', 'died', 'run-failed']), message: text }),
  ),
  notes: array(text),
});

/** Throws an OptionError that names the first field which is not as the format has it. */
export function checkRun(value: unknown): SuiteRun {
  run(value, '');
  return value as SuiteRun;
}
