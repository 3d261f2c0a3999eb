import { now } from '../../base/clock.ts';
import { sumOf } from '../../base/lists.ts';
import type { SeriesChoice, Source, USUAL_METRICS } from '../../options/observe.ts';
import { ResponseTooLarge, ServiceClient } from '../../service-http/client.ts';
import { type Sample, samplesOf, typeOf } from './exposition.ts';
import { type Probe, REST_PER_WORK } from './probe.ts';

const TIMEOUT = 5000;
const MIB = 2 ** 20;
const MAX_BYTES = 16 * MIB;
/** So a page is downloaded at 2 MiB a second at most. */
const REST_PER_MIB = 500;

type Page = Extract<Source, { kind: 'prometheus' }>;
type Values = [name: string, value: number][];

function isChosen({ labels }: Sample, choice: SeriesChoice): boolean {
  // Quantiles and buckets cannot be added up, so they count only where one is asked for.
  if (['quantile', 'le'].some((key) => labels.has(key) && !choice.labels.some(({ name }) => name === key)))
    return false;
  return choice.labels.every(({ name, operator, value }) => {
    const given = labels.get(name) ?? '';
    const isEqual = operator.includes('~') ? new RegExp(`^(?:${value})$`).test(given) : given === value;
    return isEqual !== operator.startsWith('!');
  });
}

const totalOf = (samples: readonly Sample[]): number =>
  samples.length === 0 ? Number.NaN : sumOf(samples, ({ value }) => value);

/** One download of a page, beside the one before. What cannot be worked out is NaN. */
class Scrape {
  /** By name, the counters that were read, for the next scrape. */
  readonly counters = new Map<string, Map<string, number>>();
  private readonly page: Buffer;
  private readonly before: Scrape['counters'] | undefined;
  readonly seconds: number;

  constructor(page: Buffer, before: Scrape['counters'] | undefined, seconds: number) {
    this.page = page;
    this.before = before;
    this.seconds = seconds;
  }

  level(name: string, test: (sample: Sample) => boolean = () => true): number {
    return totalOf(samplesOf(this.page, name).filter(test));
  }

  /** How much each series has grown. One that is new, or has fallen, has counted from zero. */
  growth(name: string): Sample[] {
    const samples = samplesOf(this.page, name);
    const before = this.before?.get(name);
    this.counters.set(name, new Map(samples.map(({ key, value }) => [key, value])));
    if (before === undefined) return [];
    return samples.map((sample) => {
      const earlier = before.get(sample.key) ?? 0;
      return { ...sample, value: sample.value - (sample.value < earlier ? 0 : earlier) };
    });
  }

  /** A counter as a rate, a histogram or a summary as the mean of its new observations, and a gauge as it is. */
  chosen(choice: SeriesChoice): number {
    const { page } = this;
    const { series, labels } = choice;
    const test = (sample: Sample): boolean => isChosen(sample, choice);
    const growth = (name: string): number => totalOf(this.growth(name).filter(test));
    const type = typeOf(page, series);
    if ((type === 'histogram' || type === 'summary') && !labels.some(({ name }) => name === 'quantile'))
      return growth(`${series}_sum`) / growth(`${series}_count`);
    const isCounter = type === 'counter' || (type !== 'gauge' && /_(total|count|sum|bucket)$/.test(series));
    return isCounter ? growth(series) / this.seconds : this.level(series, test);
  }

  usual(): Record<(typeof USUAL_METRICS)[number], number> {
    const modes = this.growth('node_cpu_seconds_total');
    const idle = modes.filter(({ labels }) => ['idle', 'iowait'].includes(labels.get('mode')!));
    return {
      host_cpu: 100 * (1 - totalOf(idle) / totalOf(modes)),
      host_memory_available: this.level('node_memory_MemAvailable_bytes'),
      host_load1: this.level('node_load1'),
      // The node exporter's own process is not the server.
      ...(this.counters.get('node_cpu_seconds_total')!.size > 0
        ? { process_cpu: Number.NaN, process_memory: Number.NaN, process_open_files: Number.NaN }
        : {
            process_cpu: (100 * totalOf(this.growth('process_cpu_seconds_total'))) / this.seconds,
            process_memory: this.level('process_resident_memory_bytes'),
            process_open_files: this.level('process_open_fds'),
          }),
    };
  }
}

/** Scrapes a `/metrics` page. */
export class PrometheusProbe implements Probe {
  readonly label: string;
  readonly cpu: Probe['cpu'];
  rest = 0;
  private readonly url: URL;
  private readonly chosen: Page['chosen'];
  private readonly client: ServiceClient;
  private readonly warn: (message: string) => void;
  private last: { time: number; counters: Scrape['counters'] } | undefined;
  private scrapes = 0;

  constructor({ url, chosen }: Page, warn: (message: string) => void) {
    const headers = { accept: 'text/plain;version=0.0.4' };
    this.url = new URL(url);
    this.label = this.url.origin + this.url.pathname;
    this.chosen = chosen;
    this.cpu = chosen === null ? ['host_cpu', 'process_cpu'].map((metric) => ({ metric, full: 100 })) : [];
    this.warn = warn;
    this.client = new ServiceClient('--observe', {
      headers,
      env: process.env,
      timeout: TIMEOUT,
      maxBodyBytes: MAX_BYTES,
    });
  }

  async read(): Promise<Map<string, number>> {
    const askedAt = now();
    const page = await this.download();
    const arrivedAt = now();
    // The page was made at some moment in between.
    const time = (askedAt + arrivedAt) / 2;
    const scrape = new Scrape(page, this.last?.counters, (time - (this.last?.time ?? 0)) / 1000);
    try {
      const values: Values =
        this.chosen?.map((choice) => [choice.name, scrape.chosen(choice)]) ?? Object.entries(scrape.usual());
      this.last = { time, counters: scrape.counters };
      if (++this.scrapes === 2) this.checkPresent(page, values);
      return new Map(values);
    } finally {
      this.rest = Math.max((page.length / MIB) * REST_PER_MIB, (now() - arrivedAt) * REST_PER_WORK);
    }
  }

  close(): void {
    this.client.close();
  }

  private async download(): Promise<Buffer> {
    this.rest = 0;
    try {
      const { status, body } = await this.client.send({
        url: this.url,
        wantsBody: (code) => (code === 200 ? 'required' : 'no'),
      });
      if (status !== 200) throw new Error(`it answered with status ${status}`);
      if (/^\s*[<{]/.test(body.toString('latin1', 0, 100))) throw new Error("it is not in Prometheus's text format");
      return body;
    } catch (error) {
      if (error instanceof ResponseTooLarge) this.rest = (MAX_BYTES / MIB) * REST_PER_MIB;
      throw error;
    }
  }

  private checkPresent(page: Buffer, values: Values): void {
    const isMissing = ([, value]: Values[number]): boolean => Number.isNaN(value);
    if (this.chosen === null && values.every(isMissing))
      this.warn(`${this.label} has none of the usual series. Choose some after a #, as in /metrics#queue_length.`);
    for (const [index, choice] of this.chosen?.entries() ?? []) {
      const { series } = choice;
      if (isMissing(values[index]!) && !samplesOf(page, `${series}_count`).some((each) => isChosen(each, choice)))
        this.warn(
          `${this.label} has no series ${series}${choice.labels.length > 0 ? ' with those labels' : ''} so far.`,
        );
    }
  }
}
