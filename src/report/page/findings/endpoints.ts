// Findings on single endpoints, which the totals can hide: of HTTP, and the methods and addresses of other protocols.
import { sumOf } from '../../../base/lists.ts';
import { REQUEST_METRICS } from '../../../metrics/traffic.ts';
import type { Tags } from '../plans.ts';
import type { Tracks } from '../tracks.ts';
import { failuresOverTime } from '../traffic.ts';
import { clock, count, percent, span, time } from '../units.ts';
import type { Finding } from '../view.ts';
import { onsetOf } from './errors.ts';
import { type Slowdown, slowdownIn } from './slowdown.ts';

const MAX_FINDINGS = 3;
const MAX_NAMED = 3;
const EXACT_SPAN = 5000;
const ORIGIN = /^\w+:\/\/[^/]*(?=\/)/;

interface Endpoint {
  tags: Tags;
  latency: string;
  failure: string;
  /** Without the host, if the run has only one. */
  title: string;
  /** The row of the page that opens into it. */
  row: string | undefined;
}

export function endpointsIn(tracks: Tracks): Endpoint[] {
  const all = REQUEST_METRICS.flatMap(({ name: protocol, latency, failure }) => {
    const [timed, judged] = [latency, failure].map((metric) => tracks.split(metric, ['method', 'name'])) as [
      Tags[],
      Tags[],
    ];
    // A connection that fails has no time.
    return (judged.length > timed.length ? judged : timed).map((tags) => ({ protocol, latency, failure, tags }));
  });
  const hasOneOrigin = new Set(all.flatMap(({ tags }) => ORIGIN.exec(tags.name!)?.[0] ?? [])).size === 1;
  return all.map(({ protocol, tags, ...metrics }) => ({
    ...metrics,
    tags,
    title: `${tags.method} ${hasOneOrigin ? tags.name!.replace(ORIGIN, '') : tags.name}`.trim(),
    row: protocol === 'http' ? `endpoints:${`${tags.method} ${tags.name}`.trim()}` : undefined,
  }));
}

const longestSpan = ({ spans }: Tracks): number => Math.max(...spans.map(({ from, to }) => to - from));

/** In a long run, a moment is known only as well as its spans are short. */
const momentIn = (tracks: Tracks, at: number): string =>
  longestSpan(tracks) > EXACT_SPAN ? `within ${span(longestSpan(tracks))} of ${clock(at)}` : `at ${clock(at)}`;

/** Changes that came within two spans of each other are one event. Each event keeps the order of its changes. */
function events<Change extends { from: number }>(changes: readonly Change[], tracks: Tracks): Change[][] {
  const near = 2 * longestSpan(tracks);
  const all: Change[][] = [];
  for (const change of changes)
    all.find(([first]) => Math.abs(first!.from - change.from) <= near)?.push(change) ?? all.push([change]);
  return all.slice(0, MAX_FINDINGS).sort(([a], [b]) => a!.from - b!.from);
}

function others(changes: readonly { endpoint: Endpoint }[]): string {
  const titles = [...new Set(changes.map(({ endpoint }) => endpoint.title))].slice(1);
  const more = titles.length > MAX_NAMED ? ` and ${count(titles.length - MAX_NAMED)} more` : '';
  return titles.length === 0 ? '' : ` So did ${titles.slice(0, MAX_NAMED).join(', ')}${more}.`;
}

const WORDS = { 2: 'two', 3: 'three', 4: 'four', 5: 'five', 6: 'six', 7: 'seven', 8: 'eight', 10: 'ten' };

/** A round factor. The finding's detail has the figures. */
function fold(factor: number): string {
  if (factor >= 11.5) return `${count(Number(factor.toPrecision(2)))}-fold`;
  const distance = ([round]: [string, string]): number => Math.abs(Math.log(factor / Number(round)));
  return `${Object.entries(WORDS).sort((a, b) => distance(a) - distance(b))[0]![1]}fold`;
}

function slowdownFinding(tracks: Tracks, changes: (Slowdown & { endpoint: Endpoint })[]): Finding {
  const { endpoint, from, until, before, during, factor, isSudden } = changes[0]!;
  const [low, high] = [before, during].map((cell) => time(cell.percentile(50)));
  const later = until === undefined ? 'after' : `until ${clock(until)}, when it recovered`;
  return {
    kind: 'slowdown',
    title: `${endpoint.title} slowed ${fold(factor)} ${isSudden ? momentIn(tracks, from) : 'over the run'}`,
    detail: `Its median was ${low} before ${clock(from)}, and ${high} ${later}.${others(changes)}`,
    ...(isSudden && { at: from }),
    row: endpoint.row,
  };
}

/** Where most endpoints grow slower bit by bit, the findings on saturation and drift say so. */
export function slowdowns(tracks: Tracks, endpoints: readonly Endpoint[]): Finding[] {
  const all = endpoints.flatMap((endpoint) => {
    const found = slowdownIn(tracks.spans, tracks.overTime(endpoint.latency, endpoint.tags));
    return found ? { ...found, endpoint } : [];
  });
  all.sort((a, b) => b.factor - a.factor);
  const gradual = all.filter(({ isSudden }) => !isSudden);
  const sudden = events(
    all.filter(({ isSudden }) => isSudden),
    tracks,
  );
  return [...sudden, ...(gradual.length > 0 && gradual.length <= endpoints.length / 2 ? [gradual] : [])].map(
    (changes) => slowdownFinding(tracks, changes),
  );
}

/** When an endpoint began to fail in one way. Steady failures, there or elsewhere, do not hide it. */
export function failureOnsets(tracks: Tracks, endpoints: readonly Endpoint[]): Finding[] {
  const all = endpoints.flatMap((endpoint) => {
    const outcomes = failuresOverTime(tracks, endpoint.tags);
    const judged = outcomes.length === 0 ? [] : tracks.overTime(endpoint.failure, endpoint.tags);
    return outcomes.flatMap(({ outcome, counts }) => {
      const stretches = tracks.spans.flatMap(({ from, to, phase }, index) =>
        phase === 'load' && judged[index] ? { from, to, requests: judged[index].count, failed: counts[index]! } : [],
      );
      const onset = onsetOf(stretches);
      return onset ? { ...onset, from: onset.first.from, endpoint, outcome, failed: sumOf(counts, Number) } : [];
    });
  });
  all.sort((a, b) => b.failed - a.failed);
  return events(all, tracks).map((changes): Finding => {
    const { endpoint, from, until } = changes[0]!;
    const own = changes.filter((change) => change.endpoint === endpoint).slice(0, MAX_NAMED);
    const ways = own.map(
      ({ share, outcome }, at) => `${percent(share)}${at === 0 ? ' of its requests failed' : ''} with ${outcome}`,
    );
    return {
      kind: 'errors',
      title: `${endpoint.title} began to fail ${momentIn(tracks, from)}`,
      detail: `From then ${until === undefined ? 'on' : `until ${clock(until)}`}, ${ways.join(', and ')}.${others(changes)}`,
      at: from,
      row: endpoint.row,
    };
  });
}
