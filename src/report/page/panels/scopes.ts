import { protocolLabel, REQUEST_METRICS } from '../../../metrics/traffic.ts';
import type { RunRecord } from '../../../results/record.ts';
import { linesFor } from '../overview.ts';
import type { ChartPlan, Figure, PanelPlan, Stat, TablePlan } from '../plans.ts';

const figure = (label: string, metric: string, stat: Stat, fault = false): Figure => ({ label, metric, stat, fault });

/** With several protocols in a run, each has columns of its own. */
function requestColumns(has: (metric: string) => boolean): Figure[] {
  const spoken = REQUEST_METRICS.filter(({ latency, failure }) => has(latency) || has(failure));
  return spoken.flatMap(({ name: category, noun, latency, failure }) => {
    const named = (text: string): string =>
      spoken.length > 1 ? `${protocolLabel(category)} ${text}` : text[0]!.toUpperCase() + text.slice(1);
    return [
      // A connection that fails has no time, and a script can turn the judging of HTTP statuses off.
      figure(named(noun), category === 'http' || !has(failure) ? latency : failure, 'count'),
      figure(named('failed'), failure, 'avg', true),
      figure(named('latency p95'), latency, 'p95'),
    ];
  });
}

const CHECKS = figure('Checks passed', 'checks', 'avg');

/** The tables of scenarios and of groups, for a run that `has` certain metrics. */
function scopeTables(has: (metric: string) => boolean): Record<'scenarios' | 'groups', TablePlan> {
  const requests = requestColumns(has);
  const times = (title: string, name: string): ChartPlan => ({ title, lines: linesFor(name, 'trend') });
  const checks = { title: 'Checks passed', lines: [{ ...CHECKS, label: 'share' }] };
  return {
    scenarios: {
      title: 'Scenario',
      by: ['scenario'],
      columns: [
        figure('Iterations', 'iterations', 'sum'),
        figure('Dropped', 'dropped_iterations', 'sum', true),
        figure('Iteration p50', 'iteration_duration', 'p50'),
        figure('Iteration p95', 'iteration_duration', 'p95'),
        ...requests,
        CHECKS,
      ],
      opens: [
        {
          title: 'Iterations a second',
          lines: [figure('finished', 'iterations', 'rate'), figure('dropped', 'dropped_iterations', 'rate', true)],
        },
        times('Iteration time', 'iteration_duration'),
        checks,
      ],
    },
    groups: {
      title: 'Group',
      by: ['group'],
      isNested: true,
      columns: [
        figure('Runs', 'group_duration', 'count'),
        figure('p50', 'group_duration', 'p50'),
        figure('p95', 'group_duration', 'p95'),
        figure('p50 without sleeps', 'loadwright_group_active', 'p50'),
        figure('p95 without sleeps', 'loadwright_group_active', 'p95'),
        ...requests,
        CHECKS,
      ],
      opens: [
        times('Time in the group', 'group_duration'),
        times('Time without sleeps', 'loadwright_group_active'),
        checks,
      ],
    },
  };
}

/** A run's only scenario would repeat its totals. */
export function scopePlans(has: (metric: string) => boolean, scenarioCount: number): PanelPlan[] {
  const { scenarios, groups } = scopeTables(has);
  const note = 'A group’s time includes its inner groups; its requests and checks do not';
  return [
    ...(scenarioCount > 1 ? [{ id: 'scenarios', title: 'Scenarios', tables: [scenarios] }] : []),
    ...(has('group_duration') ? [{ id: 'groups', title: 'Groups', note, tables: [groups] }] : []),
  ];
}

export const scopePanels = ({ metrics, totals }: RunRecord): PanelPlan[] =>
  scopePlans((name) => metrics.has(name), new Set(totals.flatMap(([{ tags }]) => tags.scenario ?? [])).size);
