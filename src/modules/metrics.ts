import { now } from '../base/clock.ts';
import type { MetricType } from '../metrics/catalog.ts';
import type { Metric } from '../metrics/definitions.ts';
import { initVU, runningVU } from '../runtime/vu.ts';
import { runningScript } from './running-script.ts';

/** NaN for what is not a sample. `null` and `''` are refused, though `Number` would make them 0. */
function toNumber(value: unknown): number {
  if (typeof value === 'number') return value;
  const usable =
    typeof value === 'string'
      ? value.trim() !== ''
      : value !== null && typeof value !== 'symbol' && !Array.isArray(value);
  return usable ? Number(value) : Number.NaN;
}

function add(metric: Metric, value: unknown, tags: unknown): boolean {
  const vu = runningVU("A metric's add()");
  const number = toNumber(value);
  if (!Number.isFinite(number)) {
    const given = typeof value === 'string' ? 'a string that is not a number' : String(value);
    vu.complain(
      `The metric "${metric.name}" takes a number or a boolean, but was given ${given}. Such values are left out.`,
    );
    return false;
  }
  vu.record(metric, vu.tagsWith(tags), metric.type === 'rate' ? Number(number !== 0) : number, now());
  return true;
}

/** As in k6, `new` may be left out, and `add` works apart from its object. */
function metricClass(className: string, type: MetricType): unknown {
  function CustomMetric(name: unknown, isTime: unknown): object {
    const vu = initVU(`new ${className}()`);
    if (typeof name !== 'string') throw new TypeError(`new ${className}() needs the metric's name as a string.`);
    const metric = vu.host.recorder.registry.declare(name, type, isTime && type !== 'rate' ? 'time' : 'default');
    runningScript.metrics.add(name);
    const instance = Object.create((new.target ?? CustomMetric).prototype);
    instance.name = name;
    instance.add = (value: unknown, tags: unknown) => add(metric, value, tags);
    return instance;
  }
  return Object.defineProperty(CustomMetric, 'name', { value: className });
}

export const Counter = metricClass('Counter', 'counter');
export const Gauge = metricClass('Gauge', 'gauge');
export const Rate = metricClass('Rate', 'rate');
export const Trend = metricClass('Trend', 'trend');
