import {
  type CategoryName,
  type Contains,
  METRICS,
  type MetricName,
  type MetricType,
  metricsWhere,
  type OnDemandCategory,
} from './catalog.ts';
import { EXTENSION_METRICS, type ExtensionMetricName } from './extension-metrics.ts';

export type Tags = Readonly<Record<string, string>>;

export interface MetricDefinition {
  readonly name: string;
  readonly type: MetricType;
  readonly contains: Contains;
}

/** A definition and its number in one thread's registry. */
export interface Metric extends MetricDefinition {
  readonly id: number;
}

type OnDemandName = `browser_${string}` | `loadwright_${OnDemandCategory}_${string}`;

/** The metrics that every run has. A module gets its on-demand ones from `Registry.declareOnDemand`. */
export const builtIn = Object.fromEntries(
  metricsWhere((_, { onDemand }) => !onDemand).map((name, id) => {
    const { type, contains } = METRICS[name];
    return [name, { name, type, contains, id }];
  }),
) as Record<Exclude<MetricName, OnDemandName>, Metric>;

export const isBuiltIn = (name: string): boolean => Object.hasOwn(builtIn, name);

const KNOWN = { ...METRICS, ...EXTENSION_METRICS };

/** Wider than k6's present rule, because older scripts have spaces and punctuation in their names. */
const NAME = /^[^\p{Cc}{}]{1,128}$/u;

export class Registry {
  readonly metrics: Metric[] = Object.values(builtIn);
  private readonly byName = new Map(this.metrics.map((metric) => [metric.name, metric]));

  declareOnDemand(name: MetricName | ExtensionMetricName): Metric {
    return this.declare(name, KNOWN[name].type, KNOWN[name].contains);
  }

  declareCategory(wanted: CategoryName): void {
    for (const [name, { category, type, contains }] of Object.entries(KNOWN))
      if (category === wanted) this.declare(name, type, contains);
  }

  /** Every VU declares the script's metrics anew, so declaring the same metric again returns the first. */
  declare(name: string, type: MetricType, contains: Contains): Metric {
    const known = this.byName.get(name);
    if (known) {
      if (known.type === type) return known;
      throw new TypeError(`The metric "${name}" already exists as a ${known.type}. Give this ${type} another name.`);
    }
    if (!NAME.test(name) || name.trim() === '') {
      throw new TypeError(`Invalid metric name ${JSON.stringify(name)}: use 1 to 128 characters, and no braces.`);
    }
    const metric = { name, type, contains, id: this.metrics.length };
    this.metrics.push(metric);
    this.byName.set(name, metric);
    return metric;
  }
}
