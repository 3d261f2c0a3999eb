import { Aggregate } from '../metrics/aggregate.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import type { Window } from '../metrics/window.ts';
import { boolean, integer, list, OptionError, positiveDuration, type Reader, text } from '../options/readers.ts';
import { readSetting } from '../options/settings.ts';
import { Sender } from './delivery/sender.ts';
import { UdpTransport } from './delivery/udp.ts';
import { sortedLabels } from './labels.ts';
import type { Output, OutputContext } from './output.ts';
import { type Identity, type Row, SeriesTable } from './series-table.ts';

/** What fits into one Ethernet frame. */
const DATAGRAM_BYTES = 1432;

const SETTINGS = ['ADDR', 'NAMESPACE', 'PUSH_INTERVAL', 'BUFFER_SIZE', 'ENABLE_TAGS', 'TAG_BLOCKLIST'] as const;

const address: Reader<[host: string, port: number]> = (value, place) => {
  const [, bracketed, host, port = '8125'] =
    /^(?:udp:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]*))(?::(\d+))?$/i.exec(text(value, place)) ?? [];
  if ((bracketed ?? host) === undefined) throw new OptionError(place, 'expected HOST:PORT, such as localhost:8125.');
  return [bracketed ?? (host || 'localhost'), integer(1, 65_535)(port, place)];
};

const nameOf = (name: string): string => name.replace(/[:|@#\p{Cc}]/gu, '_');
const tagOf = (value: string): string => value.replace(/[,|\p{Cc}]/gu, '_');

/** `--out statsd`. Counters go as their sum since the last push, and trends value by value. */
export class StatsdOutput implements Output {
  readonly description: string;
  private readonly sender: Sender;
  private readonly table = new SeriesTable(
    (series) => this.identify(series),
    ({ type }) => new Aggregate(type),
  );
  private readonly namespace: string;
  private readonly interval: number;
  private readonly linesPerDatagram: number;
  /** Undefined if no tags are sent. */
  private readonly blocked: readonly string[] | undefined;
  private lines: string[] = [];
  private bytes = 0;

  constructor({ argument, sources, log }: OutputContext) {
    const variables = sources.declare('K6_STATSD_', SETTINGS);
    const given = argument === '' ? variables.read('ADDR', address) : readSetting(address, argument, '--out statsd');
    const [host, port] = given ?? ['localhost', 8125];
    const blocked = variables.read('TAG_BLOCKLIST', list(text)) ?? ['vu', 'iter', 'url'];
    this.blocked = variables.read('ENABLE_TAGS', boolean) ? blocked : undefined;
    this.namespace = (variables.text('NAMESPACE') ?? 'k6').replace(/[a-z\d]$/i, '$&.');
    this.interval = variables.read('PUSH_INTERVAL', positiveDuration) ?? 1000;
    this.linesPerDatagram = variables.read('BUFFER_SIZE', integer(1)) ?? 20;
    this.description = `statsd (${host.includes(':') ? `[${host}]` : host}:${port})`;
    this.sender = new Sender(
      { description: this.description, unit: 'lines', transport: new UdpTransport(host, port) },
      log,
    );
  }

  addWindow(window: Window): void {
    this.table.add(window);
    if (this.table.isDue(this.interval)) this.push();
  }

  close(): Promise<string | undefined> {
    this.push();
    return this.sender.close();
  }

  private identify({ metric, tags }: SeriesKey): Identity {
    const { blocked } = this;
    const sent = Object.entries(tags).filter(
      ([key, value]) => blocked !== undefined && value !== '' && !blocked.includes(key),
    );
    const name = metric.name === 'checks' && tags.check !== undefined ? `check.${tags.check}` : metric.name;
    return { name: nameOf(this.namespace + name), labels: sortedLabels(sent) };
  }

  private push(): void {
    for (const row of this.table.takeChanges()) this.write(row);
    this.flush();
  }

  private write({ name, labels, metric, total }: Row<Aggregate>): void {
    const tags =
      labels.length === 0 ? '' : `|#${labels.map(([key, value]) => `${tagOf(nameOf(key))}:${tagOf(value)}`).join()}`;
    if (metric.type === 'trend') total.eachValue((value, count) => this.add(`${name}:${value}|ms${tags}`, count));
    else if (metric.type === 'gauge') {
      // A signed value is a change to the gauge, so a negative one must start from zero.
      if (total.last < 0) this.add(`${name}:0|g${tags}`);
      this.add(`${name}:${total.last}|g${tags}`);
    } else if (metric.name === 'checks') {
      this.add(`${name}.pass:${total.sum}|c${tags}`);
      this.add(`${name}.fail:${total.count - total.sum}|c${tags}`);
    } else this.add(`${name}:${total.sum}|c${tags}`);
  }

  /** A value is repeated rather than given a sample rate, which servers leave out of their percentiles. */
  private add(line: string, times = 1): void {
    const bytes = Buffer.byteLength(line) + 1;
    for (let i = 0; i < times; i++) {
      if (this.lines.length >= this.linesPerDatagram || this.bytes + bytes > DATAGRAM_BYTES) this.flush();
      this.lines.push(line);
      this.bytes += bytes;
    }
  }

  private flush(): void {
    if (this.lines.length > 0) this.sender.push({ body: Buffer.from(this.lines.join('\n')), count: this.lines.length });
    this.lines = [];
    this.bytes = 0;
  }
}
