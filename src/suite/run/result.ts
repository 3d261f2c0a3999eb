import { groupBy } from '../../base/lists.ts';
import { mean, sum } from '../../base/statistics/moments.ts';
import { VarintWriter } from '../../base/varints.ts';
import type { Usage } from '../../launch/instance.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { Sketch } from '../../results/sketch.ts';
import { type RunVerdict, withWeightier } from '../../results/verdict.ts';
import type { MetricChoice } from '../file/suite.ts';
import type { Figures, Result } from '../history/format.ts';
import { customFigures } from './custom-metrics.ts';
import type { Measurement } from './measure.ts';

/** More digits would only make the files longer. */
const short = (value: number): number => Number(value.toPrecision(6));

function merged(parts: readonly Measurement[], key: 'durations' | 'failures' | 'checks'): Aggregate {
  const total = new Aggregate(parts[0]![key].type);
  for (const part of parts) total.merge(part[key]);
  return total;
}

/** The figures of all the parts as one. */
export function figuresOf(parts: readonly Measurement[]): Figures {
  const durations = merged(parts, 'durations');
  return {
    requests: durations.count,
    rps: short((sum(parts.map(({ finished }) => finished)) * 1000) / sum(parts.map(({ from, to }) => to - from))),
    avg: short(durations.mean),
    med: short(durations.percentile(50)),
    p95: short(durations.percentile(95)),
    p99: short(durations.percentile(99)),
    errorRate: short(merged(parts, 'failures').mean),
  };
}

export function resultOf(
  target: string,
  scenario: string,
  repeats: readonly Measurement[],
  usages: readonly Usage[],
  choices: readonly MetricChoice[] = [],
): Result {
  const writer = new VarintWriter();
  Sketch.of(merged(repeats, 'durations')).write(writer);
  const checks = merged(repeats, 'checks');
  const cpu = short(mean(usages.map((usage) => usage.cpu)));
  const custom = customFigures(repeats, choices);
  const metrics = custom.figures.map((each) => ({
    ...each,
    value: short(each.value),
    repeats: each.repeats.map((value) => (Number.isFinite(value) ? short(value!) : null)),
  }));
  const paused = short(mean(repeats.map((each) => each.paused)));
  return {
    target,
    scenario,
    ...figuresOf(repeats),
    repeats: repeats.map((each) => figuresOf([each])),
    histogram: Buffer.from(writer.finish()).toString('base64'),
    failedChecks: checks.count === 0 ? 0 : short((checks.count - checks.sum) / checks.count),
    usage: usages.length === 0 ? null : { cpu, memory: Math.round(Math.max(...usages.map(({ memory }) => memory))) },
    warnings: [...new Set([...repeats.flatMap(({ warnings }) => warnings), ...custom.warnings])],
    ...(metrics.length > 0 && { metrics }),
    ...(paused > 0 && { paused }),
    scriptDigest: repeats[0]!.scriptDigest,
  };
}

/** Each repeat must pass. Of the doubts of one kind, the first stands for all. */
export function verdictOfRepeats(repeats: readonly Measurement[]): RunVerdict {
  const verdict = repeats.map((each) => each.verdict).reduce(withWeightier);
  return { ...verdict, doubts: groupBy(verdict.doubts, ({ kind }) => kind).map(([first]) => first!) };
}
