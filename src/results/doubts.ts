import { formatDuration } from '../base/duration.ts';
import { plural } from '../base/text.ts';
import { DOUBTS, type DoubtKind } from '../metrics/doubts.ts';
import type { MetricResult } from '../metrics/results.ts';
import { maskSelector } from '../metrics/selector.ts';
import type { Threshold } from '../metrics/thresholds.ts';
import { REQUEST_METRICS } from '../metrics/traffic.ts';
import { formatTime } from '../render/format.ts';
import type { GeneratorHealth } from './health.ts';
import type { Silence } from './silence.ts';
import type { Summary } from './summary.ts';
import type { Doubt, Evidence } from './verdict.ts';

const MAX_NAMES = 3;

const were = (count: number, noun: string): string => `${plural(count, noun)} ${count === 1 ? 'was' : 'were'}`;
const seconds = (ms: number): string => formatDuration(Math.round(ms / 1000) * 1000);

function namesOf(views: readonly MetricResult[]): string {
  const names = views.map(({ name }) => `'${maskSelector(name)}'`);
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : '';
  return `the thresholds on ${names.slice(0, MAX_NAMES).join(', ')}${more}`;
}

/** A counter without samples is no doubt: it has counted none, as a threshold on errors hopes it will. */
function noData({ results, notes }: Summary): string | undefined {
  const lacksData = (view: MetricResult, threshold: Threshold): boolean => {
    const result = results.periodResult(view, threshold);
    if (result === undefined) return view.aggregate.count === 0 && view.metric.type !== 'counter';
    return result.problem === null && (view.metric.type === 'counter' ? result.span : result.value) === null;
  };
  const judged = results.list().filter(({ thresholds }) => thresholds.length > 0);
  const empty = judged.filter((view) => view.thresholds.some((threshold) => lacksData(view, threshold)));
  const gaps = (notes?.sources ?? []).flatMap(({ label, metrics, missed }) => {
    const views = judged.filter((view) => metrics.includes(view.metric.name) && !empty.includes(view));
    if (missed === 0 || views.length === 0) return [];
    return `${namesOf(views)} had no data for ${seconds(missed)}, in which ${label} could not be read`;
  });
  return [...(empty.length > 0 ? [`${namesOf(empty)} had no data to judge`] : []), ...gaps].join('; ') || undefined;
}

function blurred({ results }: Summary): string | undefined {
  const views = results
    .list()
    .filter((view) => view.thresholds.some((threshold) => results.periodResult(view, threshold)?.isBlurred));
  if (views.length === 0) return undefined;
  return `several seconds of results arrived as one, so ${namesOf(views)} were judged on longer times than they name`;
}

/** Only a threshold can say how many failures are too many. Without one, half of a protocol's requests surely are. */
function failures({ results }: Summary): string | undefined {
  const judged = new Set(
    results.list().flatMap(({ metric, thresholds }) => (thresholds.length > 0 ? metric.name : [])),
  );
  const found = REQUEST_METRICS.flatMap(({ noun, failure }) => {
    const { count = 0, sum = 0 } = results.get(failure)?.aggregate ?? {};
    if (sum === 0 || sum < count / 2 || judged.has(failure)) return [];
    return `${sum} of ${count} ${noun} failed, and ${failure} has no threshold`;
  });
  return found.join('; ') || undefined;
}

function cut({ results }: Summary): string | undefined {
  const iterations = results.get('loadwright_interrupted')?.aggregate.sum ?? 0;
  const requests = results.get('loadwright_unanswered')?.aggregate;
  const parts = iterations > 0 ? [`${were(iterations, 'iteration')} interrupted`] : [];
  if (requests?.count)
    parts.push(`${were(requests.count, 'request')} left unanswered after waiting up to ${formatTime(requests.max)}`);
  return parts.join(', and ') || undefined;
}

function silent({ loadStart, lastAnswer, waited }: Silence): string {
  const wait = `requests waited for ${seconds(waited)}`;
  if (lastAnswer === null) return `the target was silent from the start: ${wait}, and none was answered`;
  const clock = new Date(lastAnswer).toISOString().slice(11, 19);
  const when = `${seconds(Math.max(0, lastAnswer - loadStart))} into the load, at ${clock} UTC`;
  return `the target fell silent ${when}: after that, ${wait}, and none was answered`;
}

function incomplete({ summary, shortfall }: Evidence): string | undefined {
  const dropped = summary.results.get('dropped_iterations')?.aggregate.sum ?? 0;
  const drops = dropped > 0 ? `${were(dropped, 'iteration')} dropped, so there was less load than planned` : undefined;
  return summary.incomplete ?? shortfall ?? drops;
}

/** All but that of a comparison, which comes later. */
export function doubtsOf(evidence: Evidence): Doubt[] {
  const { summary, silence } = evidence;
  const messages: Partial<Record<DoubtKind, string>> = {
    'no-data': noData(summary),
    failures: failures(summary),
    cut: cut(summary),
    silent: silence ? silent(silence) : undefined,
    inconclusive: blurred(summary),
    distorted: summary.generator?.warnings.length ? distorted(summary.generator) : undefined,
    incomplete: incomplete(evidence),
  };
  return DOUBTS.flatMap((kind) => (messages[kind] === undefined ? [] : { kind, message: messages[kind] }));
}

function distorted({ distortion }: GeneratorHealth): string {
  const size =
    distortion && distortion.p99 >= 1 ? `, request times by about ${Math.round(distortion.p99)} ms at p99` : '';
  return `the generator may have distorted the results${size}`;
}
