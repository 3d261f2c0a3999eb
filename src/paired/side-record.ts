import { groupBy } from '../base/lists.ts';
import { Aggregate } from '../metrics/aggregate.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import { isRequestMetric, trafficOf } from '../metrics/traffic.ts';
import type { Header, RecordedError } from '../results/entries.ts';
import type { RunRecord } from '../results/record.ts';
import { Recording } from '../results/recording.ts';
import { Timeline } from '../results/timeline.ts';
import type { Block } from './side-run.ts';

/** What one block has shown. For a script that makes no requests, they are the figures of its iterations. */
export interface BlockFigures {
  count: number;
  /** A second. */
  rate: number;
  /** In milliseconds. Null if nothing has ended. */
  avg: number | null;
  med: number | null;
  p95: number | null;
  /** The share that has failed. */
  failed: number | null;
}

export function totalsOf({ series }: Pick<Block, 'series'>): (metric: string) => Aggregate | undefined {
  const groups = groupBy(series, ([{ metric }]) => metric.name);
  const byName = new Map(groups.map((group) => [group[0]![0].metric.name, group.map(([, part]) => part)]));
  return (metric) => Aggregate.join(byName.get(metric) ?? []);
}

export function figuresOf(block: Block): BlockFigures {
  const total = totalsOf(block);
  const { requests, durations, failedRate } = trafficOf(total);
  const times = requests > 0 ? durations : total('iteration_duration');
  const count = requests || (times?.count ?? 0);
  const [avg, med, p95] = times?.count ? [times.mean, times.percentile(50), times.percentile(95)] : [null, null, null];
  return { count, rate: (count * 1000) / block.length, avg, med, p95, failed: failedRate };
}

/** Stands for the base URL of either side. It keeps a name a URL, so that ids in it are folded as in any run. */
export const OWN_ORIGIN = 'http://base-url';

/** In a request's name it is masked, and so differs from that in the base URL. */
const LOGIN = /(?<=^\w+:\/\/)[^/?#]*@/;

/** The ways in which a base URL can stand at the start of a request's name. */
function prefixesOf(url: string): string[] {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  const plain = parsed?.host ? [`${parsed.protocol}//${parsed.host}${parsed.pathname}`.replace(/\/+$/, '')] : [];
  return [url.replace(LOGIN, ''), ...plain].flatMap((each) => [each, each.replace(/^http/, 'ws')]);
}

/** The record of one side in one round. It has a slice for each block, and its endpoints are named without the base URL. */
export class SideRecord {
  /** Whether some requests went to the base URL, some elsewhere, and some have a name that does not say. */
  readonly seen = { ownUrl: false, otherUrl: false, name: false };
  private readonly recording: Recording;
  private readonly prefixes: string[];
  private readonly keys = new WeakMap<SeriesKey, SeriesKey>();
  private time = 0;

  constructor(header: Header, url: string) {
    this.recording = new Recording(header);
    this.recording.record.timeline = new Timeline(undefined, 0);
    this.prefixes = prefixesOf(url);
  }

  get record(): RunRecord {
    return this.recording.record;
  }

  /** Looks at a block that is not measured. */
  notice({ series }: Block): void {
    for (const [key] of series) this.keyOf(key);
  }

  add({ length, series }: Block, errors: readonly RecordedError[]): void {
    const from = this.time;
    this.time += length;
    const own = series.map(([key, aggregate]): [SeriesKey, Aggregate] => [this.keyOf(key), aggregate]);
    this.recording.addWindow({ from, to: this.time, phase: 'load', series: own, failures: [] }, errors);
  }

  private keyOf(key: SeriesKey): SeriesKey {
    if (!this.keys.has(key)) this.keys.set(key, this.withoutBaseUrl(key));
    return this.keys.get(key)!;
  }

  private withoutBaseUrl(key: SeriesKey): SeriesKey {
    const name = (key.tags.name ?? key.tags.url ?? '').replace(LOGIN, '');
    const prefix = this.prefixes.find((each) => name.startsWith(each) && /^($|[/?#])/.test(name.slice(each.length)));
    if (isRequestMetric(key.metric.name))
      this.seen[prefix !== undefined ? 'ownUrl' : /^(http|ws)s?:\/\/[^$/]+(\/|$)/.test(name) ? 'otherUrl' : 'name'] =
        true;
    if (prefix === undefined) return key;
    return { ...key, tags: { ...key.tags, name: `${OWN_ORIGIN}${name.slice(prefix.length).replace(/^\/?/, '/')}` } };
  }
}
