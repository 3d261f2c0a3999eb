import { sumOf } from '../../base/lists.ts';
import { Aggregate } from '../../metrics/aggregate.ts';
import { trafficOf } from '../../metrics/traffic.ts';
import { workloadOf } from '../../options/scenarios.ts';
import { shorten } from '../../render/format.ts';
import type { RunRecord } from '../../results/record.ts';
import type { Summary } from '../../results/summary.ts';
import { furtherDoubts, type RunVerdict } from '../../results/verdict.ts';
import { ENDPOINT_ROWS, endpointsOf } from '../endpoints.ts';
import { aboutOf, plannedDuration, scenariosOf } from './about.ts';
import { detailsView } from './details.ts';
import { distributionOf } from './distribution.ts';
import { drift } from './findings/drift.ts';
import { endpointsIn, failureOnsets, slowdowns } from './findings/endpoints.ts';
import { errors } from './findings/errors.ts';
import { dropped, generator } from './findings/generator.ts';
import { saturation } from './findings/saturation.ts';
import { gaps, serverCpu, serverTime } from './findings/server.ts';
import { tail } from './findings/tail.ts';
import { loadMeasure } from './load.ts';
import { checkSampleRows, traceRows } from './notes.ts';
import { levelsOf, pointOf, type Subject, stretchesOf, subjectOf } from './over-time.ts';
import { isOnOverview } from './overview.ts';
import { plansOf } from './panels/all.ts';
import { limitsOf } from './panels/thresholds.ts';
import { panelsOf } from './panels.ts';
import { checkRows, endpointRows, errorRows, failureRows, label, metricRows, thresholdRows } from './rows.ts';
import { latencyOf, lengthOf } from './stretch.ts';
import { Tracks } from './tracks.ts';
import type { RunView, Totals } from './view.ts';

const MAX_DOUBTS = 10;
const sentence = (text: string): string => shorten(text, 600);

const totalOf = ({ results }: Summary, name = ''): Aggregate => results.get(name)?.aggregate ?? new Aggregate('trend');

function totalsOf(summary: Summary, subject: Subject): Totals {
  const durations = totalOf(summary, subject.durations);
  const { requests, failed, failedRate } = trafficOf((name) => totalOf(summary, name));
  const count = requests || durations.count;
  const [vus, checks] = [totalOf(summary, 'vus'), totalOf(summary, 'checks')];
  return {
    count,
    rate: summary.duration > 0 ? (count / summary.duration) * 1000 : 0,
    failed,
    errorShare: failedRate,
    ...latencyOf(durations),
    peakVUs: vus.count === 0 ? null : vus.max,
    iterations: totalOf(summary, 'iterations').sum,
    dropped: totalOf(summary, 'dropped_iterations').sum,
    checkShare: checks.count === 0 ? null : checks.mean,
  };
}

function reasonOf({ ending }: RunRecord, { ground, reason }: RunVerdict): string {
  if (ending === null) return 'The run was cut off before its end. This is what it had measured.';
  // The thresholds are listed anyway.
  return ground === 'thresholds' ? '' : sentence(reason ?? '');
}

/** `live` says that a run without an ending is still going, and was not cut off. */
export function runView(record: RunRecord, live = false): RunView {
  const { header } = record;
  const summary = record.summary();
  const { breakdown } = summary.results;
  const isImported = !header.writtenBy.startsWith('loadwright');
  const running = live && record.ending === null;
  const verdict = running ? undefined : record.verdict;
  const subject = subjectOf((name) => totalOf(summary, name));
  const named = scenariosOf(header);
  const scenarios = [...named.values()];
  // A segment runs only a part of the planned rate.
  const segmented =
    Reflect.get(header.options.other, 'executionSegment') &&
    scenarios.some((each) => workloadOf(each).model === 'arrivals');
  const load = loadMeasure(segmented ? [] : scenarios, subject.plural);

  const slices = record.timeline.slices.filter(
    (slice) => ['warm-up', 'load'].includes(slice.phase) && lengthOf(slice) > 0,
  );
  const origin = slices[0]?.from ?? header.startedAt;
  const paused = sumOf(slices, (slice) => slice.paused);
  const stretches = stretchesOf(
    slices.filter(({ phase }) => phase === 'load'),
    origin,
    subject,
    load,
  );
  const durations = totalOf(summary, subject.durations);
  const totals = totalsOf(summary, subject);
  const failures = failureRows(summary, record.failures, origin);
  const details = detailsView(record, origin);
  const tracks = Tracks.of(details);
  const knee = saturation(stretches, load, subject.plural);
  const endpoints = endpointsIn(tracks);
  // Endpoints are those of HTTP, whichever protocol the page leads with.
  const httpTimes = totalOf(summary, 'http_req_duration');
  const findings = [
    generator(summary.generator),
    knee,
    serverCpu(record.notes.sources, tracks, knee?.at),
    serverTime(breakdown),
    errors(stretches, load, failures.rows[0]),
    // With one endpoint, that has said it already.
    ...(endpoints.length > 1 ? failureOnsets(tracks, endpoints) : []),
    ...slowdowns(tracks, endpoints),
    drift(stretches, load),
    // One URL may own the tail, or only all those of its pattern together.
    tail(endpointsOf(breakdown, Number.POSITIVE_INFINITY), httpTimes) ?? tail(endpointsOf(breakdown, 0), httpTimes),
    dropped(totals),
    gaps(record.notes.sources, origin),
  ];

  return {
    name: label(header.test),
    status: running ? 'running' : record.status === 'passed' && isImported ? 'imported' : record.status,
    caveats: header.caveats.slice(0, 5),
    reason: verdict ? reasonOf(record, verdict) : '',
    doubts: verdict
      ? furtherDoubts(verdict)
          .slice(0, MAX_DOUBTS)
          .map(({ message }) => sentence(message))
      : [],
    startedAt: header.startedAt,
    duration: summary.duration,
    warmUp: record.warmUp,
    paused,
    plannedDuration: plannedDuration(scenarios),
    subject: subject.plural,
    totalsOnly: false,
    about: aboutOf(header, named, paused),
    thresholds: thresholdRows(summary),
    totals,
    findings: findings.filter((finding) => finding !== undefined),
    points: slices.map((slice) => pointOf(slice, origin, subject)),
    loadUnit: load.unit,
    levels: levelsOf(stretches),
    distribution: distributionOf(durations),
    endpoints: endpointRows(endpointsOf(breakdown, ENDPOINT_ROWS.full), summary.duration),
    checks: checkRows(summary),
    failures,
    checkSamples: checkSampleRows(record.notes, breakdown, origin),
    traces: traceRows(record.notes, origin),
    scriptErrors: errorRows(summary),
    metrics: metricRows(summary),
    latencyMetric: subject.durations,
    details,
    panels: panelsOf(
      record,
      plansOf(record, (limit) => isOnOverview(limit, subject.durations, tracks)),
    ),
    limits: limitsOf(record),
  };
}
