import type { Log } from '../../base/log.ts';
import type { MetricDefinition } from '../../metrics/definitions.ts';
import { SAMPLE_WIDTH, type SampleChunk } from '../../metrics/samples.ts';
import type { RunOutcome } from '../../results/outcome.ts';
import { type Destination, Sender } from '../delivery/sender.ts';
import type { Output } from '../output.ts';
import { ByteWriter } from './byte-writer.ts';

/** A little under the writer's buffer, and about the 5,000 lines that InfluxDB likes best. */
const BATCH_BYTES = 900_000;

export type SampleContext = SampleChunk['contexts'][number];

/** A text format with a line for each sample. What lines have in common is encoded once a chunk. */
export interface LineFormat {
  /** Stands at the top, also if no sample follows. */
  header?: string;
  /** Lines that must come before a metric's first sample. */
  declare?(metric: MetricDefinition): string;
  metric(metric: MetricDefinition): string;
  context(context: SampleContext): string;
  line(out: ByteWriter, metric: Uint8Array, context: Uint8Array, time: number, value: number): void;
}

/** Writes every sample, in batches that go out when they are full, or `interval` after their first line. */
export class LineOutput implements Output {
  readonly description: string;
  private readonly format: LineFormat;
  private readonly sender: Sender;
  private readonly interval: number;
  private readonly out = new ByteWriter();
  private readonly metrics = new Map<string, Uint8Array>();
  private count = 0;
  private hasSent = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(format: LineFormat, destination: Destination, interval: number, log: Log) {
    this.description = destination.description;
    this.format = format;
    this.sender = new Sender(destination, log);
    this.interval = interval;
    this.out.text(format.header ?? '');
  }

  addSamples(chunk: SampleChunk): void {
    const { format, out, sender } = this;
    const { data } = chunk;
    const metrics = new Array<Uint8Array | undefined>(chunk.metrics.length);
    const contexts = sender.isFull ? [] : chunk.contexts.map((context) => Buffer.from(format.context(context)));
    let at = 0;
    // Lines are left out before they are formatted, so what was written, such as a declaration, is never dropped.
    for (; at < data.length && !sender.isFull; at += SAMPLE_WIDTH) {
      const id = data[at]!;
      metrics[id] ??= this.encode(chunk.metrics[id]!);
      format.line(out, metrics[id], contexts[data[at + 1]!]!, data[at + 2]!, data[at + 3]!);
      this.count++;
      if (out.length >= BATCH_BYTES) this.flush();
    }
    if (at < data.length) sender.skip((data.length - at) / SAMPLE_WIDTH);
    if (this.count > 0) this.timer ??= setTimeout(() => this.flush(), this.interval).unref();
  }

  close(outcome: RunOutcome | undefined): Promise<string | undefined> {
    // A run without samples must still replace an older file.
    if (this.count > 0 || (outcome !== undefined && !this.hasSent)) this.flush();
    return this.sender.close();
  }

  private encode(metric: MetricDefinition): Uint8Array {
    let bytes = this.metrics.get(metric.name);
    if (bytes === undefined) {
      bytes = Buffer.from(this.format.metric(metric));
      this.metrics.set(metric.name, bytes);
      this.out.text(this.format.declare?.(metric) ?? '');
    }
    return bytes;
  }

  private flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.sender.push(this.out.take(this.count));
    this.count = 0;
    this.hasSent = true;
  }
}
