import { ExitCode } from '../../base/failure.ts';
import { groupBy } from '../../base/lists.ts';
import { plural } from '../../base/text.ts';
import { VERSION } from '../../base/version.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import type { DoubtKind } from '../../metrics/doubts.ts';
import { formatTime } from '../../render/format.ts';
import type { Header, RecordedError } from '../entries.ts';
import { newId } from '../header.ts';
import type { GeneratorHealth } from '../health.ts';
import { MAX_FAILURES, RunRecord } from '../record.ts';
import type { Timeline } from '../timeline.ts';
import { mergeDetails } from './details.ts';
import { evidenceOf } from './evidence.ts';
import { mergeNotes } from './notes.ts';
import { checkAlike, MERGED_FROM, missingSegments, type Part } from './parts.ts';
import { addLevels, mergeTimelines, SHARED_GAUGES } from './timelines.ts';

/** Starts that are this many milliseconds apart, or this share of the run, visibly lower the rates. */
const APART = { always: 10_000, least: 1000, share: 0.05 };

const startOf = ({ timeline, header }: RunRecord): number => timeline.slices[0]?.from ?? header.startedAt;

const groupByValue = <T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] =>
  groupBy(items, (item) => JSON.stringify(keyOf(item)));

/** A gauge's time is by its own machine's monotonic clock. This puts it on the calendar, to within a slice. */
function datedTotals({ totals, timeline }: RunRecord): (readonly [SeriesKey, Aggregate])[] {
  const offsets = new Map<string, number>();
  for (const series of groupByValue(
    totals.filter(([{ metric }]) => metric.type === 'gauge'),
    ([{ metric }]) => metric.name,
  )) {
    const { name } = series[0]![0].metric;
    const newest = series.reduce((time, [, { lastAt }]) => Math.max(time, lastAt), Number.NEGATIVE_INFINITY);
    offsets.set(name, (timeline.slices.findLast(({ metrics }) => metrics.has(name))?.to ?? 0) - newest);
  }
  return totals.flatMap(([key, total]) => {
    if (total.count === 0) return [];
    const dated = new Aggregate(total.type);
    dated.merge(total);
    dated.lastAt += offsets.get(key.metric.name) ?? 0;
    return [[key, dated] as const];
  });
}

function mergeTotals(records: readonly RunRecord[], timeline: Timeline): RunRecord['totals'] {
  const all = records.flatMap(datedTotals);
  const isShared = ([{ metric }]: (typeof all)[number]): boolean => SHARED_GAUGES.includes(metric.name);
  const sameSeries = groupByValue(
    all.filter((series) => !isShared(series)),
    ([{ metric, tags }]) => [metric.name, Object.entries(tags).sort()],
  );
  const totals = sameSeries.map((group) => {
    const total = new Aggregate(group[0]![1].type);
    for (const [, aggregate] of group) total.merge(aggregate);
    return [group[0]![0], total] as const;
  });
  // The machines need not have had their most VUs at the same time, so the extremes come from the timeline.
  const levels = groupByValue(all.filter(isShared), ([{ metric }]) => metric.name).map((group) => {
    const [key] = group[0]!;
    const level = addLevels(group.map(([, aggregate]) => aggregate));
    const measured = timeline.slices.flatMap(
      ({ phase, metrics }) => (phase !== 'warm-up' && metrics.get(key.metric.name)) || [],
    );
    if (measured.length > 0) {
      level.min = Math.min(level.last, ...measured.map(({ min }) => min));
      level.max = Math.max(...measured.map(({ max }) => max));
      level.last = Math.min(level.last, level.max);
    }
    return [key, level] as const;
  });
  return [...totals, ...levels];
}

const mergeErrors = (errors: readonly RecordedError[]): RecordedError[] =>
  groupByValue(errors, ({ message, place }) => [message, place])
    .map((group) => ({ ...group[0]!, count: group.reduce((sum, { count }) => sum + count, 0) }))
    .sort((a, b) => b.count - a.count);

/** That of the machine that fared worst, since any one of them can distort the total. */
function mergeHealth(parts: readonly Part[]): GeneratorHealth | null {
  const all = parts.flatMap(({ name, record }) => (record.ending?.health ? { name, ...record.ending.health } : []));
  if (all.length === 0) return null;
  const worst = (key: 'cpu' | 'workerBusy' | 'worstLag'): number => Math.max(...all.map((health) => health[key]));
  const warnings = all.flatMap(({ name, warnings }) => warnings.map((warning) => ({ name, warning })));
  return {
    cpu: worst('cpu'),
    workerBusy: worst('workerBusy'),
    worstLag: worst('worstLag'),
    distortion: all.flatMap(({ distortion }) => distortion ?? []).sort((a, b) => b.p99 - a.p99)[0],
    warnings: groupByValue(warnings, ({ warning }) => warning.kind).map(([first, ...more]) => ({
      ...first!.warning,
      message: `In ${first!.name}${more.length > 0 ? ` and ${more.length} more` : ''}: ${first!.warning.message}`,
    })),
  };
}

function caveatsOf(parts: readonly Part[], duration: number): string[] {
  const headers = parts.map(({ record }) => record.header);
  const starts = parts.map(({ record }) => startOf(record));
  const apart = Math.max(...starts) - Math.min(...starts);
  const differ = (what: string, values: (string | undefined)[]): string[] => {
    const distinct = [...new Set(values.filter(Boolean))];
    return distinct.length > 1 ? [`The parts ran different ${what}: ${distinct.slice(0, 5).join(', ')}.`] : [];
  };
  const isApart = apart > Math.min(APART.always, Math.max(APART.least, APART.share * duration));
  return [
    `${MERGED_FROM} ${plural(parts.length, 'part')}.`,
    ...(isApart
      ? [
          `By their clocks, the parts started ${formatTime(apart)} apart. Rates are over the time from the first start to the last end.`,
        ]
      : []),
    ...differ(
      'scripts',
      headers.map(({ script, machine }) => (machine && script.replace(/^.*[\\/]/, '')) || undefined),
    ),
    ...differ(
      'commits',
      headers.map(({ git }) => git?.commit.slice(0, 8)),
    ),
    ...new Set(headers.flatMap(({ caveats }) => caveats)),
  ];
}

function mergeHeaders(parts: readonly Part[], duration: number): Header {
  const headers = parts.map(({ record }) => record.header);
  const first = headers[0]!;
  const { executionSegment, executionSegmentSequence, ...other } = first.options.other as Record<string, unknown>;
  const tags = Object.entries(first.options.tags).filter(([key, value]) =>
    headers.every(({ options }) => options.tags[key] === value),
  );
  // k6's JSON output may name a key without its thresholds, so the fullest counts.
  const thresholds = headers.flatMap((header) => Object.entries(header.thresholds));
  return {
    ...first,
    id: newId(),
    startedAt: Math.min(...headers.map(({ startedAt }) => startedAt)),
    writtenBy: `loadwright ${VERSION}`,
    caveats: caveatsOf(parts, duration),
    options: { scenarios: first.options.scenarios, tags: Object.fromEntries(tags), other },
    thresholds: Object.fromEntries(thresholds.sort(([, a], [, b]) => a.length - b.length)),
    metrics: groupByValue(
      headers.flatMap(({ metrics }) => metrics),
      ({ name }) => name,
    ).map(([metric]) => metric!),
  };
}

/** The record that one machine would have made of all the parts' load, with the thresholds judged on it. */
export function mergeParts(parts: readonly Part[], areSegments: boolean, failOn: readonly DoubtKind[] = []): RunRecord {
  const missing = areSegments ? missingSegments(parts) : [];
  checkAlike(parts, areSegments);
  const records = parts.map(({ record }) => record);
  const duration =
    Math.max(...records.map((each) => startOf(each) + each.duration)) - Math.min(...records.map(startOf));

  const merged = new RunRecord(mergeHeaders(parts, duration));
  const timeline = mergeTimelines(records.map(({ timeline }) => timeline));
  merged.apply({
    kind: 'snapshot',
    totals: mergeTotals(records, timeline),
    timeline,
    details: mergeDetails(
      records.map(({ details }) => details.state),
      Object.keys(merged.header.thresholds),
    ),
    failures: records
      .flatMap(({ failures }) => failures)
      .sort((a, b) => a.time - b.time)
      .slice(0, MAX_FAILURES),
    errors: mergeErrors(records.flatMap(({ errors }) => errors)),
    notes: mergeNotes(parts, merged.summary().results),
  });

  const evidence = evidenceOf(parts, missing, areSegments, failOn);
  const health = mergeHealth(parts);
  const incomplete = evidence.fault?.exitCode === ExitCode.agents ? evidence.fault.message : undefined;
  const verdict = merged.judge(evidence, { duration, generator: health ?? undefined, incomplete });
  merged.apply({ kind: 'end', ending: { duration, ...verdict, breaches: [], health, silence: evidence.silence } });
  return merged;
}
