import { Aggregate } from '../../metrics/aggregate.ts';
import type { MetricDefinition } from '../../metrics/definitions.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import { hasStatistic, statistic } from '../../metrics/statistics.ts';
import type { Window } from '../../metrics/window.ts';
import { boolean, expected, list, positiveDuration, type Reader, text } from '../../options/readers.ts';
import { Sender } from '../delivery/sender.ts';
import { type Labels, labelName, sortedLabels } from '../labels.ts';
import type { Output, OutputContext } from '../output.ts';
import { Message } from '../protobuf.ts';
import { type Identity, inGroupsOf, type Row, SeriesTable } from '../series-table.ts';
import { compressed, PREFIX, remoteWriteDestination } from './destination.ts';
import { NativeHistogram } from './native-histogram.ts';

const SETTINGS = ['TREND_AS_NATIVE_HISTOGRAM', 'TREND_STATS', 'PUSH_INTERVAL', 'STALE_MARKERS'] as const;
const SERIES_PER_REQUEST = 2000;
/** Prometheus forgets a series after five minutes without a sample, and a sum over series would then fall. */
const REFRESH = 60_000;
/** The one NaN that marks the end of a series. */
const STALE = 0x7ff0000000000002n;
const UNITS = { default: '', time: '_seconds', data: '_bytes' };

type Total = Aggregate | NativeHistogram;

interface TimeSeries {
  name: string;
  labels: Labels;
  value: number | NativeHistogram | typeof STALE;
}

const trendStatistic: Reader<string> = (value, place) => {
  const name = text(value, place);
  if (name === 'sum' || hasStatistic('trend', name)) return name;
  throw expected(place, 'count, sum, min, max, avg, med or p(N) with N from 0 to 100', value);
};

const divisorOf = ({ contains }: MetricDefinition): number => (contains === 'time' ? 1000 : 1);

function identify({ metric, tags }: SeriesKey): Identity {
  // An empty label is the same as none.
  const labels = Object.entries(tags)
    .filter(([, value]) => value !== '')
    .map(([key, value]): [string, string] => [labelName(key), value]);
  return { name: labelName(`k6_${metric.name}`), labels: sortedLabels(new Map(labels)) };
}

/** A `prometheus.WriteRequest`. */
function writeRequest(all: readonly TimeSeries[], time: number): Buffer {
  const message = new Message();
  for (const { name, labels, value } of all) {
    message.nested(1, () => {
      for (const [key, text] of sortedLabels([['__name__', name], ...labels]))
        message.nested(1, () => message.string(1, key).string(2, text));
      if (value instanceof NativeHistogram) message.nested(4, () => value.write(message, time));
      else
        message.nested(2, () => (value === STALE ? message.fixed64(1, value) : message.double(1, value)).uint(2, time));
    });
  }
  return message.finish();
}

/** Prometheus remote write. As in k6, every value covers the run so far. */
export class PrometheusOutput implements Output {
  readonly description: string;
  private readonly sender: Sender;
  private readonly table: SeriesTable<Total>;
  private readonly interval: number;
  /** By the suffix of their series. */
  private readonly statistics: Map<string, string>;
  private readonly marksStale: boolean;
  private pushedAt = 0;
  private refreshedAt = 0;

  constructor(context: OutputContext) {
    const variables = context.sources.declare(PREFIX, SETTINGS);
    const isNative =
      variables.read('TREND_AS_NATIVE_HISTOGRAM', boolean) ||
      context.run.options.features.includes('native-histograms');
    const statistics = variables.read('TREND_STATS', list(trendStatistic)) ?? ['p(99)'];
    this.statistics = new Map(statistics.map((name) => [name.replace(/\W/g, ''), name]));
    this.interval = variables.read('PUSH_INTERVAL', positiveDuration) ?? 5000;
    this.marksStale = variables.read('STALE_MARKERS', boolean) ?? false;
    this.table = new SeriesTable<Total>(identify, (metric) =>
      isNative && metric.type === 'trend' ? new NativeHistogram(divisorOf(metric)) : new Aggregate(metric.type),
    );
    const destination = remoteWriteDestination(context);
    this.description = destination.description;
    this.sender = new Sender(destination, context.log);
  }

  addWindow(window: Window): void {
    this.table.add(window);
    if (!this.table.isDue(this.interval)) return;
    const refreshes = window.to - this.refreshedAt >= REFRESH;
    if (refreshes) this.refreshedAt = window.to;
    const rows = this.table.all().filter(({ isChanged }) => isChanged || refreshes);
    for (const row of rows) row.isChanged = false;
    this.push(rows.flatMap((row) => this.seriesOf(row)));
  }

  close(): Promise<string | undefined> {
    // All of them, so that the totals come out right even if earlier pushes were lost.
    const all = this.table.all().flatMap((row) => this.seriesOf(row));
    this.push(all);
    if (this.marksStale) this.push(all.map((series) => ({ ...series, value: STALE })));
    return this.sender.close();
  }

  private seriesOf({ name, labels, metric, total }: Row<Total>): TimeSeries[] {
    const series = (suffix: string, value: TimeSeries['value']): TimeSeries => ({ name: name + suffix, labels, value });
    if (total instanceof NativeHistogram) return [series(UNITS[metric.contains], total)];
    if (metric.type === 'counter') return [series('_total', total.sum)];
    if (metric.type === 'rate') return [series('_rate', total.mean)];
    if (metric.type === 'gauge') return [series(UNITS[metric.contains], total.last / divisorOf(metric))];
    return [...this.statistics].map(([suffix, stat]) => {
      const value = stat === 'sum' ? total.sum : statistic('trend', total, stat, 0);
      return series(`_${suffix}`, stat === 'count' ? value : value / divisorOf(metric));
    });
  }

  private push(all: readonly TimeSeries[]): void {
    // A second value for the same millisecond would be refused.
    this.pushedAt = Math.max(this.pushedAt + 1, Math.floor(this.table.to));
    for (const group of inGroupsOf(SERIES_PER_REQUEST, all)) {
      this.sender.push({ body: compressed(writeRequest(group, this.pushedAt)), count: group.length });
    }
  }
}
