import type { TestRun } from '../../engine/test-run.ts';
import type { MetricResult } from '../../metrics/results.ts';
import { statistic } from '../../metrics/statistics.ts';
import { idOf } from '../../report/summary-json.ts';
import { type GroupNode, groupTree } from '../../results/summary.ts';

// The resources of k6's REST API.

export interface Resource {
  type: string;
  id: string;
  attributes: Record<string, unknown>;
  relationships?: object;
}

const SAMPLED = {
  counter: ['count', 'rate'],
  gauge: ['value'],
  rate: ['rate'],
  trend: ['avg', 'max', 'med', 'min', 'p(90)', 'p(95)'],
};

/** Whether a threshold on it fails at the moment. Null if it has none. */
function isTainted({ results, duration }: TestRun, view: MetricResult): boolean | null {
  if (view.thresholds.length === 0) return null;
  return view.aggregate.count > 0 && results.verdicts(view, duration, false).some(({ passed }) => !passed);
}

export function statusOf(run: TestRun, stopped: boolean): Resource {
  const { phase, sharedCounters, control, results } = run;
  const isScaling = phase === 'init' || phase === 'setup' || phase === 'load';
  const attributes = {
    paused: control.isPaused,
    vus: (isScaling ? control.scaled?.vus : undefined) ?? sharedCounters.run.activeVUs.value,
    'vus-max': control.scaled?.maxVUs ?? sharedCounters.run.initializedVUs.value,
    stopped,
    running: phase !== 'init' && phase !== 'done',
    tainted: results.list().some((view) => isTainted(run, view)),
  };
  return { type: 'status', id: 'default', attributes };
}

export const metricsOf = (run: TestRun): Resource[] =>
  run.results.list().map((view) => {
    const { type, contains } = view.metric;
    const sample = SAMPLED[type].map((name) => [name, statistic(type, view.aggregate, name, run.duration)]);
    const attributes = { type, contains, tainted: isTainted(run, view), sample: Object.fromEntries(sample) };
    return { type: 'metrics', id: view.name, attributes };
  });

const linkTo = ({ path }: GroupNode) => ({ type: 'groups', id: idOf(path) });

export function groupsOf(run: TestRun): Resource[] {
  const flatten = (node: GroupNode, parent: GroupNode | null): Resource[] => {
    const checks = node.checks.map((check) => {
      const path = `${node.path}::${check.name}`;
      return { id: idOf(path), path, ...check };
    });
    const resource = {
      ...linkTo(node),
      attributes: { path: node.path, name: node.name, checks: checks.length === 0 ? null : checks },
      relationships: { groups: { data: node.groups.map(linkTo) }, parent: { data: parent && linkTo(parent) } },
    };
    return [resource, ...node.groups.flatMap((child) => flatten(child, node))];
  };
  return flatten(groupTree(run.results.breakdown), null);
}
