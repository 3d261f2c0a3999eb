import { elapsed, now } from '../../base/clock.ts';
import type { MetricName, TimedProtocol } from '../../metrics/catalog.ts';
import type { Tags } from '../../metrics/definitions.ts';
import type { ExtensionMetricName } from '../../metrics/extension-metrics.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { DIAL_TIMEOUT, TIMEOUT } from '../../net/socket/errors.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import type { VU } from '../../runtime/vu.ts';
import { withName } from '../http/measure.ts';

/**
 * One request that waits for an answer, with the samples that the verdict, reports and `loadwright debug` go by. It ends
 * once, and any later attempt to end it does nothing.
 */
export class TimedRequest implements Cancellable {
  readonly startedAt = now();
  isOver = false;
  private readonly vu: VU;
  private readonly protocol: TimedProtocol;
  private readonly tags: TagSet;
  private readonly metadata: Tags | null;

  /** Reports list it under `name`, unless the script has given it a `name` tag. */
  constructor(vu: VU, protocol: TimedProtocol, name: string, tags = vu.tags) {
    this.vu = vu;
    this.protocol = protocol;
    this.tags = withName(tags, vu.host.systemTags, tags.tags.name ?? name);
    this.metadata = vu.metadata;
  }

  /** Its tags with more of the script's. */
  tagsWith(given: object = {}): TagSet {
    const entries = Object.entries(given).filter(([, value]) => value !== undefined && value !== null);
    return entries.reduce((tags, [key, value]) => tags.with(key, String(value)), this.tags);
  }

  /** Adds a sample with this request's tags. */
  record(name: MetricName | ExtensionMetricName, value: number, time = now(), tags = this.tags): void {
    const { recorder } = this.vu.host;
    recorder.add(recorder.registry.declareOnDemand(name), tags, value, time, this.metadata);
  }

  /** It has been answered, or has failed. The error becomes a tag, so it must not differ from one request to the next. */
  finish(error?: string, time = now()): void {
    if (this.isOver) return;
    this.record(`loadwright_${this.protocol}_duration`, elapsed(this.startedAt, time), time);
    this.judge(error, time);
  }

  /** Ends it without a time, for a request that gets no answer by design. A time would count as a sign of life. */
  judge(error?: string, time = now()): void {
    if (this.isOver) return;
    this.isOver = true;
    const tags = error !== undefined && this.vu.host.systemTags.error ? this.tags.with('error', error) : this.tags;
    this.record(`loadwright_${this.protocol}_failed`, error === undefined ? 0 : 1, time, tags);
  }

  timeOut(error: string): void {
    if (this.isOver) return;
    this.record('loadwright_timed_out', elapsed(this.startedAt, now()));
    this.finish(error);
  }

  /** Ends it with the error of a `PendingSocket`, which may be a timeout. */
  failToConnect(error: string): void {
    if (error === TIMEOUT.message || error === DIAL_TIMEOUT.message) this.timeOut(error);
    else this.finish(error);
  }

  /** Its iteration has been interrupted, and it has heard nothing `since` then. */
  cancel(since = this.startedAt): void {
    if (this.isOver) return;
    this.isOver = true;
    this.record('loadwright_unanswered', elapsed(since, now()));
  }
}
