import { now, toEpoch } from '../../base/clock.ts';
import { LOG_LEVELS, type Log, type LogEntry } from '../../base/log.ts';
import { shownUrl } from '../../options/settings.ts';
import { ServiceClient } from '../../service-http/client.ts';
import { authOf } from '../../service-http/credentials.ts';
import { expectSuccess } from '../delivery/http.ts';
import { Sender } from '../delivery/sender.ts';
import { labelName, sortedLabels } from '../labels.ts';
import type { LokiSettings } from './settings.ts';

/** A push goes out early at this many characters, because Loki refuses one of over 4 MB. */
const MAX_PUSH_BYTES = 2 ** 20;

function withoutMiddle(text: string, most: number): string {
  if (text.length <= most) return text;
  const half = Math.floor(most / 2);
  return `${text.slice(0, half)}[${text.length - most} characters left out]${text.slice(half - most)}`;
}

/** Sends the log to Loki's push API. */
export class LokiLog {
  private readonly settings: LokiSettings;
  private readonly sender: Sender;
  private readonly complain: Log;
  /** The times and lines of each set of labels, by its JSON. */
  private readonly streams = new Map<string, [string, string][]>();
  private characters = 0;
  /** Messages in this period, also those over the limit. */
  private seen = 0;
  private lastTime = 0n;

  /** `complain` takes what cannot go to Loki: the news that it is failing. */
  constructor(settings: LokiSettings, complain: Log) {
    const { url } = settings;
    const client = new ServiceClient('--log-output', {
      inBackground: true,
      headers: { authorization: authOf(url), ...settings.headers, 'content-type': 'application/json' },
    });
    const send = async (body: Buffer): Promise<void> => {
      const start = now();
      expectSuccess(await client.post(url, body));
      if (settings.profile)
        complain({ level: 'info', message: `Loki took ${body.length} bytes in ${Math.round(now() - start)} ms.` });
    };
    const transport = { send, close: () => client.close() };
    this.settings = settings;
    this.complain = complain;
    this.sender = new Sender({ description: `loki (${shownUrl(url)})`, unit: 'messages', transport }, complain);
    setInterval(() => this.endPeriod(), settings.pushPeriod).unref();
  }

  add(entry: LogEntry): void {
    if (LOG_LEVELS.indexOf(entry.level) < LOG_LEVELS.indexOf(this.settings.level)) return;
    if (++this.seen <= this.settings.limit) this.keep(entry);
    if (this.characters >= MAX_PUSH_BYTES) this.push();
  }

  async close(): Promise<void> {
    this.endPeriod();
    const message = await this.sender.close();
    if (message !== undefined) this.complain({ level: 'error', message });
  }

  private keep({ level, message, fields, detail }: LogEntry): void {
    const { labels, allowedLabels, msgMaxSize } = this.settings;
    const all = sortedLabels(Object.entries({ ...fields, ...labels, level }));
    const allowed = all.filter(
      ([name]) => name === 'level' || Object.hasOwn(labels, name) || (allowedLabels?.includes(name) ?? true),
    );
    const appended = all.filter((label) => !allowed.includes(label)).map(([name, value]) => ` ${name}=${value}`);
    const line = withoutMiddle(detail ? `${message}\n${detail}` : message, msgMaxSize) + appended.join('');
    const stream = JSON.stringify(Object.fromEntries(allowed.map(([name, value]) => [labelName(name), value])));
    // Loki keeps one of two equal lines that have the same time.
    const time = BigInt(Math.round(toEpoch(now()) * 1e6));
    this.lastTime = time > this.lastTime ? time : this.lastTime + 1n;
    if (!this.streams.has(stream)) this.streams.set(stream, []);
    this.streams.get(stream)!.push([String(this.lastTime), line]);
    this.characters += line.length + stream.length;
  }

  private endPeriod(): void {
    const { limit } = this.settings;
    if (this.seen > limit) {
      this.keep({
        level: 'warning',
        message: `${this.seen - limit} ${this.seen - limit === 1 ? 'message was' : 'messages were'} dropped, because the limit is ${limit} for each pushPeriod.`,
      });
    }
    this.seen = 0;
    this.push();
  }

  private push(): void {
    const streams = [...this.streams].map(([labels, values]) => ({ stream: JSON.parse(labels), values }));
    const count = streams.reduce((sum, { values }) => sum + values.length, 0);
    if (count > 0) this.sender.push({ body: Buffer.from(JSON.stringify({ streams })), count });
    this.streams.clear();
    this.characters = 0;
  }
}
