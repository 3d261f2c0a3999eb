import { now } from '../base/clock.ts';
import type { Metric, MetricType } from '../metrics/definitions.ts';
import { initVU, runningVU } from '../runtime/vu.ts';

/** NaN for what is not a sample. `null` and `''` are refused, though `Number` would make them 0. */
function toSample(value: unknown, type: MetricType): number {
  const usable =
    typeof value === 'string'
      ? value.trim() !== ''
      : value !== null && typeof value !== 'symbol' && !Array.isArray(value);
  const number = usable ? Number(value) : Number.NaN;
  if (!Number.isFinite(number)) return Number.NaN;
  return type === 'rate' ? Number(number !== 0) : number;
}

class CustomMetric {
  readonly name: string;
  readonly #metric: Metric;

  constructor(type: MetricType, name: unknown, isTime: unknown) {
    const vu = initVU(`new ${new.target.name}()`);
    if (typeof name !== 'string') throw new TypeError(`new ${new.target.name}() needs the metric's name as a string.`);
    this.name = name;
    this.#metric = vu.host.recorder.registry.declare(name, type, isTime ? 'time' : 'default');
  }

  add(value: unknown, tags?: unknown): boolean {
    const vu = runningVU("A metric's add()");
    const sample =
      typeof value === 'number' && this.#metric.type !== 'rate' ? value : toSample(value, this.#metric.type);
    if (!Number.isFinite(sample)) {
      const given = typeof value === 'string' ? 'a string that is not a number' : String(value);
      vu.complain(
        `The metric "${this.name}" takes a number or a boolean, but was given ${given}. Such values are left out.`,
      );
      return false;
    }
    vu.record(this.#metric, vu.tagsWith(tags), sample, now());
    return true;
  }
}

export class Counter extends CustomMetric {
  constructor(name: unknown, isTime?: unknown) {
    super('counter', name, isTime);
  }
}

export class Gauge extends CustomMetric {
  constructor(name: unknown, isTime?: unknown) {
    super('gauge', name, isTime);
  }
}

export class Rate extends CustomMetric {
  constructor(name: unknown) {
    super('rate', name, false);
  }
}

export class Trend extends CustomMetric {
  constructor(name: unknown, isTime?: unknown) {
    super('trend', name, isTime);
  }
}
