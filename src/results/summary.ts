import { Aggregate } from '../metrics/aggregate.ts';
import type { Breakdown, CheckResult } from '../metrics/breakdown.ts';
import { isStageGroup } from '../metrics/groups.ts';
import type { Notes } from '../metrics/notes.ts';
import type { Results } from '../metrics/results.ts';
import type { TimeUnit } from '../render/format.ts';
import type { ScriptError } from '../runtime/tracer.ts';
import type { GeneratorHealth } from './health.ts';

export interface CountedError extends ScriptError {
  count: number;
}

/** A finished run, as every form of the summary reads it. */
export interface Summary {
  results: Results;
  /** In milliseconds. */
  duration: number;
  errors: CountedError[];
  trendStats: readonly string[];
  timeUnit: TimeUnit;
  strict: boolean;
  /** What `setup` returned. */
  setupData: unknown;
  /** Whether the JSON forms mask the credentials of URLs in the names of sub-metrics, groups and checks. */
  masksUrlCredentials?: boolean;
  /** Milliseconds at the start of the load that are in neither the results nor the duration. */
  warmUp?: number;
  /** Absent if it was not measured, as in a run of under a second. */
  generator?: GeneratorHealth;
  /** Why a part of the test is missing from the results, if one is. */
  incomplete?: string;
  notes?: Notes;
}

export interface CheckCount {
  name: string;
  passes: number;
  fails: number;
}

export interface GroupNode {
  name: string;
  path: string;
  groups: GroupNode[];
  checks: CheckCount[];
}

/** Adds up the checks that have the same name. */
export function countChecks(checks: Iterable<CheckResult>): CheckCount[] {
  const byName = new Map<string, Aggregate>();
  for (const { name, outcomes } of checks) {
    const total = byName.get(name) ?? new Aggregate('rate');
    total.merge(outcomes);
    byName.set(name, total);
  }
  return [...byName].map(([name, { sum, count }]) => ({ name, passes: sum, fails: count - sum }));
}

/** The groups as a tree, each with its own checks from all scenarios. */
export function groupTree({ groups, checks }: Breakdown): GroupNode {
  const root: GroupNode = { name: '', path: '', groups: [], checks: [] };
  const nodes = new Map([['', root]]);
  const nodeAt = (path: string): GroupNode => {
    let node = nodes.get(path);
    if (node === undefined) {
      const cut = path.lastIndexOf('::');
      node = { name: cut < 0 ? path : path.slice(cut + 2), path, groups: [], checks: [] };
      nodeAt(path.slice(0, Math.max(cut, 0))).groups.push(node);
      nodes.set(path, node);
    }
    return node;
  };
  for (const path of groups) nodeAt(path);
  const all = [...checks.values()];
  for (const [path, node] of nodes) node.checks = countChecks(all.filter(({ group }) => group === path));
  // Setup and teardown count as groups only if they hold something.
  root.groups = root.groups.filter((node) => !isStageGroup(node.path) || node.checks.length + node.groups.length > 0);
  return root;
}
