import { now } from '../../base/clock.ts';
import { builtIn, type Metric, type Tags } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { Host } from '../../runtime/host.ts';
import { withName } from '../http/measure.ts';
import { type RequestSample, type Sample, VITALS, type VitalSample } from './protocol.ts';

/** Whose samples they are. */
export interface Origin {
  tags: TagSet;
  metadata: Tags | null;
  /** Whether the iteration has ended. */
  isOver?: boolean;
}

/** Declares the `browser_*` metrics, and records what the driver has measured. */
export class Meter {
  private readonly host: Host;
  private readonly requests: Record<'sent' | 'received' | 'duration' | 'failed', Metric>;
  private readonly vitals: Map<VitalSample['vital'], Metric>;

  constructor(host: Host) {
    const { registry } = host.recorder;
    this.host = host;
    this.requests = {
      sent: registry.declareOnDemand('browser_data_sent'),
      received: registry.declareOnDemand('browser_data_received'),
      duration: registry.declareOnDemand('browser_http_req_duration'),
      failed: registry.declareOnDemand('browser_http_req_failed'),
    };
    this.vitals = new Map(VITALS.map((name) => [name, registry.declareOnDemand(`browser_web_vital_${name}`)]));
  }

  /** `name` stands in for the URL. */
  record(sample: Sample, name: string, origin: Origin): void {
    if ('vital' in sample) this.recordVital(sample, name, origin);
    else this.recordRequest(sample, name, origin);
  }

  private recordVital({ vital, value, rating }: VitalSample, name: string, { tags, metadata }: Origin): void {
    const { recorder, systemTags, options } = this.host;
    const metric = this.vitals.get(vital)!;
    // k6 has retired it. It is kept for the older scripts that have a threshold on it.
    if (vital === 'fid' && !options.thresholds.some(({ selector }) => selector.metric === metric.name)) return;
    recorder.add(metric, withName(tags.with('rating', rating), systemTags, name), value, now(), metadata);
  }

  private recordRequest(sample: RequestSample, name: string, origin: Origin): void {
    const { recorder, systemTags } = this.host;
    const { status } = sample;
    let tags = origin.tags.with('resource_type', sample.resourceType);
    for (const key of ['method', 'status', 'proto', 'ip', 'error'] as const)
      if (systemTags[key] && sample[key] !== undefined) tags = tags.with(key, String(sample[key]));
    tags = tags.with('from_cache', String(sample.fromCache ?? false));
    tags = tags.with('from_service_worker', String(sample.fromServiceWorker ?? false));
    tags = withName(tags, systemTags, name);

    const time = now();
    if (sample.waited !== undefined) {
      const metric = origin.isOver ? builtIn.loadwright_unanswered : builtIn.loadwright_timed_out;
      recorder.add(metric, tags, sample.waited, time, origin.metadata);
      // As in every protocol, a request that is cut has neither failed nor succeeded.
      if (origin.isOver) return;
    }
    const values = { ...sample, failed: status >= 200 && status < 400 ? 0 : 1 };
    for (const key of ['sent', 'received', 'duration', 'failed'] as const)
      if (values[key] !== undefined) recorder.add(this.requests[key], tags, values[key], time, origin.metadata);
  }
}
