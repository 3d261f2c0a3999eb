// The metrics that k6's extensions give their own names to. Scripts and installed extensions may have taken the same names
// for something else, so these have no role: the verdict, comparisons and timelines treat them as a script's own metrics.

import type { CategoryName, MetricFacts } from './catalog.ts';

type Facts = Pick<MetricFacts, 'category' | 'type' | 'contains'>;

const counter = (category: CategoryName): Facts => ({ category, type: 'counter', contains: 'default' });
const time = (category: CategoryName): Facts => ({ category, type: 'trend', contains: 'time' });

export const EXTENSION_METRICS = {
  dns_resolutions: counter('dns'),
  dns_resolution_duration: time('dns'),
  dns_lookups: counter('dns'),
  dns_lookup_duration: time('dns'),
  sse_event: counter('sse'),
} satisfies Record<string, Facts>;

export type ExtensionMetricName = keyof typeof EXTENSION_METRICS;

export const extensionCategoryOf = (name: string): CategoryName | undefined =>
  Object.hasOwn(EXTENSION_METRICS, name) ? EXTENSION_METRICS[name as ExtensionMetricName].category : undefined;
