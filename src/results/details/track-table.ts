import { factsOf } from '../../metrics/catalog.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import { parseSelector } from '../../metrics/selector.ts';
import { endpointPattern, OTHER } from '../../metrics/tag-set.ts';

/** With more names than this in a metric, URLs that differ only in ids or in the query become one. */
export const MAX_URLS = 50;
const MAX_NAMES = MAX_URLS + 300;
/** Past this many tracks, a new one keeps only the tags that have few values. Past twice as many, there is none. */
export const MAX_TRACKS = 6000;
const FEW_VALUES = ['scenario', 'expected_response'];

/** A URL without its ids and its query. A name that the script gave stays. */
export const foldedName = (name: string): string =>
  /^(http|ws)s?:\/\//.test(name) && !/[$]\{\}/.test(name) ? endpointPattern(name) : name;

const textOf = ({ metric, tags }: SeriesKey): string =>
  JSON.stringify([metric.name, metric.type, Object.entries(tags).sort()]);

/** Numbers the series that are kept over time, and joins them where there would be too many. */
export class TrackTable {
  readonly tracks: SeriesKey[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly known = new WeakMap<SeriesKey, number | null>();
  /** By metric, its methods and names. */
  private readonly names = new Map<string, Set<string>>();
  private readonly judged: Set<string>;
  /** The names that thresholds select by, which are never folded. */
  private readonly selected: Set<string>;

  constructor(thresholds: readonly string[], tracks: readonly SeriesKey[]) {
    const selectors = thresholds.map(parseSelector);
    this.judged = new Set(selectors.map(({ metric }) => metric));
    this.selected = new Set(
      selectors.flatMap(({ tags }) => tags.flatMap(([key, value]) => (key === 'name' ? value : []))),
    );
    for (const track of tracks) this.add(track);
  }

  /** Null for a series that is not kept. */
  numberOf(series: SeriesKey): number | null {
    if (!this.known.has(series)) this.known.set(series, this.isWanted(series) ? this.admit(series) : null);
    return this.known.get(series)!;
  }

  /** The timeline has the VUs and the generator's health, and a request's phases go with its latency. */
  private isWanted({ metric: { name } }: SeriesKey): boolean {
    const facts = factsOf(name);
    if (name === 'vus' || name === 'vus_max') return false;
    return this.judged.has(name) || (facts?.role !== 'phase' && facts?.role !== 'health');
  }

  private admit(series: SeriesKey): number | null {
    const { metric } = series;
    const tags = series.tags.name === undefined ? series.tags : { ...series.tags, name: this.nameOf(series) };
    const found = this.numbers.get(textOf({ metric, tags }));
    if (found !== undefined || this.tracks.length < MAX_TRACKS) return found ?? this.add({ metric, tags });
    const few = Object.entries(tags).map(([key, value]) => [key, FEW_VALUES.includes(key) ? value : value && OTHER]);
    const rest = { metric, tags: Object.fromEntries(few) };
    return this.numbers.get(textOf(rest)) ?? (this.tracks.length < 2 * MAX_TRACKS ? this.add(rest) : null);
  }

  private nameOf({ metric, tags: { method, name = '' } }: SeriesKey): string {
    const seen = this.names.get(metric.name) ?? new Set();
    if (seen.size < MAX_URLS || seen.has(`${method} ${name}`) || this.selected.has(name)) return name;
    const folded = foldedName(name);
    return seen.size < MAX_NAMES || seen.has(`${method} ${folded}`) ? folded : OTHER;
  }

  private add(track: SeriesKey): number {
    const { metric, tags } = track;
    if (tags.name !== undefined)
      this.names.set(
        metric.name,
        (this.names.get(metric.name) ?? new Set<string>()).add(`${tags.method} ${tags.name}`),
      );
    this.numbers.set(textOf(track), this.tracks.length);
    return this.tracks.push(track) - 1;
  }
}
