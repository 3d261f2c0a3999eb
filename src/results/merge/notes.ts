import { groupBy } from '../../base/lists.ts';
import { CheckSampleQuota } from '../../metrics/failed-exchange.ts';
import type { Notes } from '../../metrics/notes.ts';
import type { Results } from '../../metrics/results.ts';
import { notableTraces } from '../../metrics/traces.ts';
import { mergePeriods } from '../periods/merge.ts';
import type { Part } from './parts.ts';

/** `results` need only have the thresholds. */
export function mergeNotes(parts: readonly Part[], results: Results): Notes {
  const all = parts.map(({ record }) => record.notes);
  const quota = new CheckSampleQuota();
  const sources = all.flatMap((notes) => notes.sources).sort((a, b) => b.missed - a.missed);
  return {
    periods: mergePeriods(parts, results),
    cells: [],
    checkSamples: all
      .flatMap(({ checkSamples }) => checkSamples)
      .sort((a, b) => a.time - b.time)
      .filter(({ check }) => check !== undefined && quota.admit(check.group, check.name)),
    traces: notableTraces(all.flatMap(({ traces }) => traces)),
    traceLink: all.find(({ traceLink }) => traceLink !== '')?.traceLink ?? '',
    // Of several parts that have read one source, the one that missed the most.
    sources: groupBy(sources, ({ label, metrics }) => `${label} ${metrics}`).map(([source]) => source!),
  };
}
