import type { Aggregate } from './aggregate.ts';
import type { MetricType } from './catalog.ts';
import { type Period, type PeriodResult, spanText, splitPeriod } from './period.ts';
import type { Selector } from './selector.ts';
import { statistic } from './statistics.ts';

const OPERATORS = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '===': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '!==': (a, b) => a !== b,
} satisfies Record<string, (a: number, b: number) => boolean>;

export interface Condition {
  statistic: string;
  operator: keyof typeof OPERATORS;
  limit: number;
}

export interface Threshold extends Condition {
  /** The expression as the user wrote it, followed by its period. */
  source: string;
  /** Null if it is on the whole run. */
  period: Period | null;
  abortOnFail: boolean;
  delayAbortEval: number;
}

/** The thresholds under one key of the `thresholds` option. */
export interface ThresholdGroup {
  key: string;
  selector: Selector;
  thresholds: Threshold[];
}

export interface Verdict {
  threshold: Threshold;
  passed: boolean;
  /** Undefined when there were no samples. */
  value: number | undefined;
  /** For a threshold with a period: which window was the worst, or why it could not be judged. */
  remark?: string;
}

const EXPRESSION = /^([a-z]+|p\s*\([^)]*\))\s*([<>]=?|[=!]==?)\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)$/i;

/** Throws a SyntaxError that says how to mend the text. */
export function parseCondition(text: string): Condition & Pick<Threshold, 'period'> {
  const [source, period] = splitPeriod(text);
  const match = EXPRESSION.exec(source.trim());
  if (!match) {
    const hint = /\d\s*(m?s|%)\s*$/.test(source) ? ' Leave out the unit: times are milliseconds, rates 0 to 1.' : '';
    throw new SyntaxError(`write a statistic, an operator and a number, such as 'p(95)<500' or 'rate<0.01'.${hint}`);
  }
  const operator = match[2] as Condition['operator'];
  return { statistic: match[1]!.replace(/\s/g, ''), operator, limit: Number(match[3]), period };
}

export const holds = ({ operator, limit }: Condition, value: number): boolean => OPERATORS[operator](value, limit);

/**
 * Without samples a threshold passes unless `strict`. A counter is the exception: nothing counted is a count of
 * zero, and `count>100` must not pass on that.
 */
export function judge(
  threshold: Threshold,
  type: MetricType,
  aggregate: Aggregate,
  duration: number,
  strict: boolean,
): Verdict {
  const value = statistic(type, aggregate, threshold.statistic, duration);
  const passed = holds(threshold, value);
  if (aggregate.count > 0) return { threshold, passed, value };
  return { threshold, passed: !strict && (type !== 'counter' || passed), value: undefined };
}

/** The verdict on a threshold with a period, which totals cannot give. */
export function periodVerdict(threshold: Threshold, result: PeriodResult | undefined, strict: boolean): Verdict {
  if (result === undefined || result.problem !== null) {
    const remark = `could not be judged: ${result?.problem ?? 'its results over time were not kept'}`;
    return { threshold, passed: false, value: undefined, remark };
  }
  const { passed, value, span } = result;
  if (value === null) return { threshold, passed: passed && !strict, value: undefined };
  if (span === null || threshold.period!.window === null) return { threshold, passed, value };
  return { threshold, passed, value, remark: `at worst, ${spanText(span)}` };
}
