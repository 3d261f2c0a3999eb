import { maskUrls } from '../base/redaction.ts';
import type { Aggregate } from '../metrics/aggregate.ts';
import { type CategoryName, ENDPOINT_METRICS, factsOf } from '../metrics/catalog.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import { endpointPattern } from '../metrics/tag-set.ts';
import type { Window } from '../metrics/window.ts';
import { Sketch } from './sketch.ts';

/** With more slices than this, neighbours merge. */
export const MAX_SLICES = 600;
/** With more endpoints than this, URLs that differ only in ids or in the query become one. */
const MAX_URLS = 40;
const MAX_ENDPOINTS = 80;
const OTHER_ENDPOINTS = '(other)';
/** The load's last window is often a sliver, whose rates would be noise. One shorter than this joins the one before. */
const MIN_SLICE_LENGTH = 500;

/** By metric name. A metric without samples is left out. */
export type Sketches = ReadonlyMap<string, Sketch>;

export interface Span extends Pick<Window, 'from' | 'to' | 'phase'> {
  /** For how many of its milliseconds the test was paused. */
  paused: number;
}

/** Milliseconds for which the test ran in these spans. */
export const runningTime = (spans: readonly Span[]): number =>
  spans.reduce((sum, { from, to, paused }) => sum + Math.max(0, to - from - paused), 0);

/** One or more neighbouring windows of one phase. */
export interface Windows extends Span {
  windows: number;
}

export const isLoad = ({ phase }: Span): boolean => phase === 'load' || phase === 'warm-up';

/** Whether `next` belongs in the slice before it, where `step` windows fill one. */
export const joins = (last: Windows, next: Windows, step: number, shortest = MIN_SLICE_LENGTH): boolean =>
  last.phase === next.phase && (last.windows < step || next.to - next.from < shortest);

/** They come oldest first. */
export const joinSpans = (parts: readonly Windows[]): Windows => ({
  from: parts[0]!.from,
  to: parts.at(-1)!.to,
  phase: parts[0]!.phase,
  paused: parts.reduce((sum, { paused }) => sum + paused, 0),
  windows: parts.reduce((sum, { windows }) => sum + windows, 0),
});

/** It never changes: the timeline puts another in its place. */
export interface Slice extends Windows {
  metrics: Sketches;
  /** By scenario name: all metrics but the phases of a request. */
  scenarios: ReadonlyMap<string, Sketches>;
  /** By method and name, such as `GET https://host/cart` or `gRPC /shop.Shop/Pay`: latency and failures. */
  endpoints: ReadonlyMap<string, Sketches>;
}

/** What is stored of a timeline. */
export interface TimelineState {
  slices: readonly Slice[];
  /** How many windows fill a slice. */
  step: number;
  /** Whether endpoints go by their patterns. */
  folded: boolean;
}

function joinByKey<T>(pairs: readonly (readonly [string, T])[], join: (parts: T[]) => T): Map<string, T> {
  const groups = new Map<string, T[]>();
  for (const [key, part] of pairs) groups.get(key)?.push(part) ?? groups.set(key, [part]);
  return new Map([...groups].map(([key, parts]) => [key, join(parts)]));
}

const joinSketches = (parts: readonly Sketches[]): Sketches =>
  joinByKey(
    parts.flatMap((part) => [...part]),
    Sketch.join,
  );

/** One slice for several, which come oldest first. */
export function joinSlices(parts: readonly Slice[]): Slice {
  if (parts.length === 1) return parts[0]!;
  const joined = (scope: 'scenarios' | 'endpoints'): Map<string, Sketches> =>
    joinByKey(
      parts.flatMap((part) => [...part[scope]]),
      joinSketches,
    );
  return {
    ...joinSpans(parts),
    metrics: joinSketches(parts.map(({ metrics }) => metrics)),
    scenarios: joined('scenarios'),
    endpoints: joined('endpoints'),
  };
}

export const endpointLabel = (method: string, name: string): string => `${method} ${maskUrls(name)}`.trim();

/** Stands where an HTTP request has its method. */
const KINDS: Partial<Record<CategoryName, string>> = {
  grpc: 'gRPC',
  websocket: 'WebSocket',
  sse: 'SSE',
  sql: 'SQL',
  webVitals: 'Page',
};

/** The endpoint, gRPC method, socket, stream or page of a series, if its metric is compared for each of those. */
export function seriesLabel({ metric, tags: { name, method = '' } }: SeriesKey): string | undefined {
  const facts = factsOf(metric.name);
  if (name === undefined || facts === undefined) return undefined;
  if (ENDPOINT_METRICS.has(metric.name)) return endpointLabel(method, name);
  const kind = KINDS[facts.category];
  const isCompared = facts.role === 'latency' || facts.role === 'failure' || facts.category === 'webVitals';
  return kind !== undefined && isCompared ? endpointLabel(kind, name) : undefined;
}

/** An endpoint's label with its URL cut down to a pattern. A name that the script gave stays. */
export const foldedLabel = (label: string): string =>
  /[$]\{\}/.test(label) ? label : label.replace(/(?<=^|^\S+ )(?:http|ws)s?:\/\/.*/s, endpointPattern);

export const relabel = (slice: Slice, labelOf: (label: string) => string): Slice => ({
  ...slice,
  endpoints: joinByKey(
    [...slice.endpoints].map(([label, sketches]) => [labelOf(label), sketches] as const),
    joinSketches,
  ),
});

function sliceOf({ from, to, phase, paused }: Span, series: [SeriesKey, Aggregate][]): Slice {
  const all: Sketches[] = [];
  const scenarios: [string, Sketches][] = [];
  const endpoints: [string, Sketches][] = [];
  for (const [{ metric, tags }, aggregate] of series) {
    const own = new Map([[metric.name, Sketch.of(aggregate)]]);
    all.push(own);
    if (tags.scenario !== undefined && factsOf(metric.name)?.role !== 'phase') scenarios.push([tags.scenario, own]);
    const label = seriesLabel({ metric, tags });
    if (label !== undefined) endpoints.push([label, own]);
  }
  return {
    from,
    to,
    phase,
    paused,
    windows: 1,
    metrics: joinSketches(all),
    scenarios: joinByKey(scenarios, joinSketches),
    endpoints: joinByKey(endpoints, joinSketches),
  };
}

/** A run over time, in a bounded number of slices: a second each at first, twice as long whenever they grow too many. */
export class Timeline implements TimelineState {
  slices: Slice[];
  step: number;
  folded: boolean;
  private labels: Set<string>;
  private readonly shortest: number;

  constructor(
    { slices, step, folded }: TimelineState = { slices: [], step: 1, folded: false },
    shortest = MIN_SLICE_LENGTH,
  ) {
    this.shortest = shortest;
    this.slices = [...slices];
    this.step = step;
    this.folded = folded;
    this.labels = new Set(slices.flatMap(({ endpoints }) => [...endpoints.keys()]));
  }

  /** The endpoints in it, in order of appearance. */
  get endpoints(): string[] {
    return [...this.labels];
  }

  add(span: Span, series: [SeriesKey, Aggregate][]): void {
    this.addSlice(sliceOf(span, series));
  }

  addSlice(slice: Slice): void {
    if (!this.folded) {
      for (const label of slice.endpoints.keys()) this.labels.add(label);
      if (this.labels.size > MAX_URLS) this.fold();
    }
    this.append(this.folded ? relabel(slice, (label) => this.admit(label)) : slice);
    if (this.slices.length <= MAX_SLICES) return;
    this.step *= 2;
    for (const each of this.slices.splice(0)) this.append(each);
  }

  private append(slice: Slice): void {
    const { slices } = this;
    const last = slices.at(-1);
    if (last !== undefined && joins(last, slice, this.step, this.shortest))
      slices[slices.length - 1] = joinSlices([last, slice]);
    else slices.push(slice);
  }

  private fold(): void {
    this.folded = true;
    this.labels = new Set();
    this.slices = this.slices.map((slice) => relabel(slice, (label) => this.admit(label)));
  }

  private admit(label: string): string {
    const folded = foldedLabel(label);
    const admitted = this.labels.has(folded) || this.labels.size < MAX_ENDPOINTS ? folded : OTHER_ENDPOINTS;
    this.labels.add(admitted);
    return admitted;
  }
}
