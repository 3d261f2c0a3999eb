import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import { printable } from '../base/text.ts';
import type { Direction } from '../metrics/catalog.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import type { Control } from '../suite/history/controls.ts';

const MAX_TARGETS = 50;
const MAX_SCENARIOS = 200;
/** How many of the latest runs count, unless another number is asked for. */
export const USUAL_RUNS = 52;
/** A step that takes longer than this many runs to stand out of the noise is only listed. */
export const LOOK_BACK = 20;
/** Rows or files belong to one run until there is a pause this long, or a figure comes again. */
export const PAUSE = 6 * 3_600_000;

export const METRICS = ['rps', 'avg', 'med', 'p95', 'p99', 'error_rate'] as const;
export type Metric = (typeof METRICS)[number];

/** What is known of a metric of the script's own. */
export interface Custom {
  better: Direction;
  contains: MetricDefinition['contains'];
}

/** One of `METRICS`, or a statistic of a custom metric, such as `token_latency p(95)`. */
export interface Quantity {
  metric: string;
  custom?: Custom;
}

export const isHigherBetter = ({ metric, custom }: Quantity): boolean =>
  metric === 'rps' || custom?.better === 'higher';

/** Times are milliseconds, and `error_rate` is a share from 0 to 1. */
export interface Reading extends Quantity {
  target: string;
  scenario: string;
  value: number;
  /** For an error rate: the suite has passed this result, so its thresholds allow that many errors. */
  isAllowed?: boolean;
}

/** A reading from a table, before it is known which others were of its run. */
export interface Dated extends Reading {
  time: number;
  commit: string;
  isOurs?: boolean;
  version?: string;
}

export interface Bump {
  target: string;
  from: string;
  to: string;
}

/** What a scenario was measured with, as far as that is known. */
export interface Conditions {
  /** In words. */
  machine?: string;
  /** In words, where runs with different loads cannot be kept apart. */
  load?: string;
  /** A digest of the script that ran. */
  script?: string;
  /** A digest of the script's main file in the run's commit. */
  committedScript?: string;
}

/** The targets of one run have shared a machine, which is what makes them controls for each other. */
export interface Run {
  /** In ISO 8601. */
  time: string;
  commit: string | null;
  /** Of the CI job. */
  url: string | null;
  bumps: Bump[];
  readings: Reading[];
  controls?: Control[];
  /** By scenario. */
  conditions?: Map<string, Conditions>;
}

/** What was read from a history or from files. */
export interface Source extends Pick<History, 'name' | 'runs' | 'notes'> {
  /** The subjects, unless others are asked for. */
  ours: string[];
  /** The targets that share our code. */
  related: string[];
}

/** What a trend is made from. */
export interface History {
  name: string;
  /** Oldest first. */
  runs: Run[];
  /** The last of those before `runs`. They count only for what earlier reports have said. */
  earlier?: Run[];
  /** Our targets. They share code, so none of them is a control. */
  subjects: string[];
  rivals: string[];
  notes: string[];
}

/** The `last` runs of a source, with its targets told apart. */
export function historyOf(
  { name, runs: all, ours, related, notes }: Source,
  asked: readonly string[],
  last: number,
): History {
  const runs = all.slice(-last);
  const distinct = (key: 'target' | 'scenario'): string[] => [
    ...new Set(runs.flatMap(({ readings }) => readings.map((each) => each[key]))),
  ];
  const targets = distinct('target');
  if (targets.length > MAX_TARGETS || distinct('scenario').length > MAX_SCENARIOS)
    throw invalid(`${name} is too wide: the limits are ${MAX_TARGETS} targets and ${MAX_SCENARIOS} scenarios.`);
  const known = [...new Set([...targets, ...ours])];
  const named = asked.map((subject) => {
    const match =
      known.find((each) => each === subject) ?? known.find((each) => each.toLowerCase() === subject.toLowerCase());
    if (match === undefined)
      throw invalid(printable(`--subject: ${name} has no target "${subject}".${suggestion(subject, known)}`));
    return match;
  });
  const subjects = [...new Set(named.length > 0 ? named : known.length === 1 ? known : ours)];
  if (subjects.length === 0)
    throw invalid(printable(`Say which target is yours with --subject NAME.${suggestion('', known)}`));
  const rivals = targets.filter((target) => !subjects.includes(target) && !related.includes(target));
  const kept = (run: Run): Run => ({
    ...run,
    readings: run.readings.filter(({ target }) => subjects.includes(target) || rivals.includes(target)),
  });
  const earlier = all.slice(-last - LOOK_BACK, -last).map(kept);
  return { name, runs: runs.map(kept), earlier, subjects, rivals, notes };
}

/** As it was one run ago. */
export const previous = ({ runs, earlier = [], ...rest }: History): History => ({
  ...rest,
  runs: [...earlier.slice(-1), ...runs.slice(0, -1)],
  earlier: earlier.slice(0, -1),
});

/** Our usual metrics, and the custom ones of these runs. */
export function quantitiesOf(runs: readonly Run[]): Quantity[] {
  const readings = runs.flatMap((run) => run.readings.filter(({ custom }) => custom));
  const customs = new Map(readings.map(({ metric, custom }) => [metric, { metric, custom }]));
  return [...METRICS.map((metric) => ({ metric })), ...customs.values()];
}

/** For each target, a value or null for each run. */
export type Table = Map<string, (number | null)[]>;

/** The tables of each scenario. */
export function tablesOf(runs: readonly Run[]): Map<string, Map<string, Table>> {
  const scenarios = new Map<string, Map<string, Table>>();
  for (const [index, { readings }] of runs.entries()) {
    for (const { target, scenario, metric, value } of readings) {
      const tables = scenarios.get(scenario) ?? new Map<string, Table>();
      const table: Table = tables.get(metric) ?? new Map();
      const values = table.get(target) ?? runs.map(() => null);
      values[index] = value;
      scenarios.set(scenario, tables.set(metric, table.set(target, values)));
    }
  }
  return scenarios;
}

/** The runs in which there is a value. */
export const runsWith = (values: readonly (number | null)[] = []): number[] =>
  [...values.keys()].filter((run) => values[run] !== null);

export const present = (values: readonly (number | null)[]): number[] => values.filter((value) => value !== null);
