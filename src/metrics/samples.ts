import { toEpoch } from '../base/clock.ts';
import type { Metric, MetricDefinition, Tags } from './definitions.ts';
import type { TagSet } from './tag-set.ts';

/** A sample is its metric's index, its context's index, milliseconds since 1970 and its value. */
export const SAMPLE_WIDTH = 4;
const CHUNK_SAMPLES = 4096;

/** Single samples on their way to raw outputs. A chunk can be read without any other. */
export interface SampleChunk {
  metrics: readonly MetricDefinition[];
  contexts: { tags: Tags; metadata: Tags | null }[];
  data: Float64Array<ArrayBuffer>;
}

export class SampleLog {
  private data = new Float64Array(CHUNK_SAMPLES * SAMPLE_WIDTH);
  private length = 0;
  private contexts: SampleChunk['contexts'] = [];
  private chunk = 0;
  private readonly metrics: readonly Metric[];
  private readonly send: (chunk: SampleChunk) => void;

  constructor(metrics: readonly Metric[], send: (chunk: SampleChunk) => void) {
    this.metrics = metrics;
    this.send = send;
  }

  add(metric: Metric, tags: TagSet, value: number, time: number, metadata: Tags | null): void {
    if (tags.loggedIn !== this.chunk || this.contexts[tags.loggedAt]!.metadata !== metadata) {
      tags.loggedIn = this.chunk;
      tags.loggedAt = this.contexts.push({ tags: tags.tags, metadata }) - 1;
    }
    const { data, length } = this;
    data[length] = metric.id;
    data[length + 1] = tags.loggedAt;
    data[length + 2] = toEpoch(time);
    data[length + 3] = value;
    this.length += SAMPLE_WIDTH;
    if (this.length === data.length) this.flush();
  }

  flush(): void {
    if (this.length === 0) return;
    this.send({ metrics: this.metrics, contexts: this.contexts, data: this.data.slice(0, this.length) });
    this.length = 0;
    this.contexts = [];
    this.chunk++;
  }
}
