import { invalid, messageOf } from '../../base/failure.ts';
import { maskUrls } from '../../base/redaction.ts';
import type { MetricType } from '../../metrics/catalog.ts';
import { builtIn, isBuiltIn, type MetricDefinition } from '../../metrics/definitions.ts';
import { isRecord } from '../../options/readers.ts';
import { metricShape } from '../format/shapes.ts';
import { RecordMasks } from '../masks.ts';

export interface ExportedMetric {
  /** A sub-metric's name has its tags. */
  metric: MetricDefinition;
  /** Named as in the data of `handleSummary`. */
  values: Record<string, number>;
  thresholds: { source: string; passed: boolean }[];
}

/** The figures in a summary that was written as JSON. They are all that is known of its run. */
export interface ExportedSummary {
  file: string;
  /** In milliseconds. */
  duration: number | undefined;
  /** Why the figures are not those of the whole test, such as a lost agent. */
  incomplete: string | undefined;
  metrics: ExportedMetric[];
  checks: { group: string; name: string; passes: number; fails: number }[];
}

/** Children are a list in the data of `handleSummary`, and an object by name in an export. */
const children = (value: unknown): Record<string, unknown>[] =>
  Object.values(typeof value === 'object' ? (value ?? []) : []).filter(isRecord);

const numbersOf = (object: Record<string, unknown>): Record<string, number> =>
  Object.fromEntries(Object.entries(object).filter((pair): pair is [string, number] => typeof pair[1] === 'number'));

/** `--summary-export` names no types, but each has its own fields. */
function typeOf(values: object): MetricType {
  if ('passes' in values) return 'rate';
  if ('value' in values) return 'gauge';
  return 'rate' in values ? 'counter' : 'trend';
}

function metricOf(name: string, given: Record<string, unknown>): ExportedMetric {
  const thresholds = Object.entries(isRecord(given.thresholds) ? given.thresholds : {}).map(([source, verdict]) => {
    const passed = isRecord(verdict) ? verdict.ok : verdict;
    if (typeof passed !== 'boolean') throw new TypeError(`the threshold '${source}' has neither true nor false`);
    // In an export, `true` means that the threshold has failed.
    return { source, passed: isRecord(verdict) ? passed : !passed };
  });
  const fields = isRecord(given.values) ? given.values : given;
  const values = numbersOf(fields);
  const odd = Object.keys(fields).find((key) => key !== 'thresholds' && fields[key] !== null && !(key in values));
  if (odd !== undefined) throw new TypeError(`"${odd}" is not a number`);
  if (fields !== given)
    return {
      metric: metricShape({ name, type: given.type, contains: given.contains ?? 'default' }, ''),
      values,
      thresholds,
    };

  const base = name.split('{', 1)[0]!;
  const contains = isBuiltIn(base) ? builtIn[base as keyof typeof builtIn].contains : 'default';
  const type = typeOf(given);
  const { value: rate, ...counts } = values;
  return {
    metric: { name, type, contains },
    values: type === 'rate' && rate !== undefined ? { rate, ...counts } : values,
    thresholds,
  };
}

function checksOf(group: Record<string, unknown>): ExportedSummary['checks'] {
  const own = children(group.checks).map((check) => {
    const { passes = 0, fails = 0 } = numbersOf(check);
    return { group: maskUrls(String(group.path ?? '')), name: maskUrls(String(check.name ?? '')), passes, fails };
  });
  return [...own, ...children(group.groups).flatMap(checksOf)];
}

/** Turns what `--new-machine-readable-summary` writes into the data of `handleSummary`. */
function fromMachineReadable(results: Record<string, unknown>, config: unknown): object {
  const seconds = isRecord(config) ? numbersOf(config).duration : undefined;
  const checks = isRecord(results.checks) ? results.checks : {};
  const succeeded = children(checks.metrics).filter(({ name }) => name === 'checks_succeeded');
  const metrics = [...children(results.metrics), ...succeeded.map((each) => ({ ...each, name: 'checks' }))];
  const convert = (metric: Record<string, unknown>): object => {
    const { count, matches, total, rate } = isRecord(metric.values) ? numbersOf(metric.values) : {};
    if (matches !== undefined && total !== undefined)
      return { ...metric, values: { rate: rate ?? null, passes: matches, fails: total - matches } };
    const hasRate = metric.type === 'counter' && count !== undefined && seconds;
    return hasRate ? { ...metric, values: { count, rate: count / seconds } } : metric;
  };
  return {
    metrics: Object.fromEntries(metrics.map((metric) => [metric.name, convert(metric)])),
    state: { testRunDurationMs: seconds && seconds * 1000 },
    root_group: { checks: checks.results },
  };
}

/** Reads what `--summary-export` writes, or the data of `handleSummary`. Undefined if the value is neither. */
export function readExportedSummary(value: unknown, file: string): ExportedSummary | undefined {
  if (isRecord(value) && isRecord(value.results) && Array.isArray(value.results.metrics))
    return readExportedSummary(fromMachineReadable(value.results, value.config), file);
  if (!isRecord(value) || !isRecord(value.metrics)) return undefined;
  const masks = new RecordMasks();
  const metrics = Object.entries(value.metrics).map(([name, given]) => {
    try {
      if (!isRecord(given)) throw new TypeError('expected an object');
      return metricOf(maskUrls(name) === name ? name : masks.selector(name), given);
    } catch (error) {
      throw invalid(`${file}: metric "${name}": ${messageOf(error).replace(/\.$/, '')}. Export the summary again.`);
    }
  });
  const state = isRecord(value.state) ? value.state : {};
  const incomplete = value.incomplete ?? state.incomplete;
  return {
    file,
    duration: numbersOf(state).testRunDurationMs,
    incomplete: typeof incomplete === 'string' ? incomplete : undefined,
    metrics: metrics.sort((a, b) => Number(a.metric.name > b.metric.name) - Number(a.metric.name < b.metric.name)),
    checks: isRecord(value.root_group) ? checksOf(value.root_group) : [],
  };
}
