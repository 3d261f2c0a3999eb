import { groupBy } from '../base/lists.ts';
import { redactUrl } from '../base/redaction.ts';
import { endpointPattern } from './tag-set.ts';

/** A request that carried a `traceparent` header. */
export interface TracedRequest {
  /** 32 hexadecimal digits. */
  id: string;
  /** When it ended, in milliseconds since 1970. */
  time: number;
  method: string;
  /** Its `name` tag, with credentials redacted. */
  name: string;
  /** Such as `HTTP 503`, or a network error. */
  outcome: string;
  duration: number;
  failed: boolean;
}

const MAX_SLOWEST = 10;
const MAX_FAILED = 20;
/** So that a steady failure leaves room for others. */
const MAX_FAILED_ALIKE = 2;

const kindOfFailure = ({ method, name, outcome }: Pick<TracedRequest, 'method' | 'name' | 'outcome'>): string =>
  `${method} ${/^https?:/.test(name) ? endpointPattern(name) : name} ${outcome}`;

/** The slowest that succeeded, and then the first that failed in each way. */
export function notableTraces(traces: readonly TracedRequest[]): TracedRequest[] {
  const slowest = traces.filter(({ failed }) => !failed).sort((a, b) => b.duration - a.duration);
  const byTime = traces.filter(({ failed }) => failed).sort((a, b) => a.time - b.time);
  const failed = groupBy(byTime, kindOfFailure).flatMap((alike) => alike.slice(0, MAX_FAILED_ALIKE));
  return [...slowest.slice(0, MAX_SLOWEST), ...failed.slice(0, MAX_FAILED)];
}

/** A worker's notable traces. Most requests are turned away by one comparison. */
export class TraceList {
  private kept: TracedRequest[] = [];
  private readonly sent = new WeakSet<TracedRequest>();
  private readonly failures = new Map<string, number>();
  private failed = 0;
  /** What a request must take to be among the slowest. */
  private least = -1;

  hasRoomFor(duration: number, failed: boolean): boolean {
    return failed ? this.failed < MAX_FAILED : duration > this.least;
  }

  add(trace: TracedRequest): void {
    if (trace.failed) {
      const kind = kindOfFailure(trace);
      const alike = this.failures.get(kind) ?? 0;
      if (alike >= MAX_FAILED_ALIKE) return;
      this.failures.set(kind, alike + 1);
      this.failed++;
    }
    this.kept = notableTraces([...this.kept, trace]);
    const last = this.kept[MAX_SLOWEST - 1];
    if (last?.failed === false) this.least = last.duration;
  }

  /** Those that are new since the last call. */
  take(): TracedRequest[] {
    const fresh = this.kept.filter((trace) => !this.sent.has(trace));
    for (const trace of fresh) this.sent.add(trace);
    return fresh.map((trace) => ({ ...trace, name: redactUrl(trace.name) }));
  }
}
