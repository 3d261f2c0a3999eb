import { redactUrl } from '../base/redaction.ts';
import { CATEGORIES, METRICS } from '../metrics/catalog.ts';
import type { Metric } from '../metrics/definitions.ts';
import type { TagSet } from '../metrics/tag-set.ts';
import { REQUEST_METRICS } from '../metrics/traffic.ts';
import type { Site, Trace, TracedRequest, TraceEvent, TraceSettings } from '../runtime/trace.ts';
import type { Tracer } from '../runtime/tracer.ts';
import { post } from './channel.ts';

/** A script that sleeps more often is probably polling, and would flood its target. */
const MAX_SKIPPED_SLEEPS = 1000;

/** Sends each request and check to the main thread as it happens. */
export class WorkerTrace implements Trace {
  readonly settings: TraceSettings;
  private readonly tracer: Tracer;
  private readonly ids = new WeakMap<object, number>();
  private readonly durations = new Map<string, number>();
  private lastId = 0;
  private sleeps = 0;

  constructor(settings: TraceSettings, tracer: Tracer) {
    this.settings = settings;
    this.tracer = tracer;
  }

  site(): Site {
    const { place, detail } = this.tracer.describe(new Error());
    return { place, detail };
  }

  skipsSleep(ms: number): boolean {
    if (this.settings.keepsSleeps) return false;
    const skips = ++this.sleeps <= MAX_SKIPPED_SLEEPS;
    if (skips) this.add({ kind: 'sleep', ms });
    else if (this.sleeps === MAX_SKIPPED_SLEEPS + 1) {
      const message = `${MAX_SKIPPED_SLEEPS} sleeps have been skipped, so the script seems to loop. From here on, sleep() waits.`;
      post({ type: 'warning', key: message, entry: { level: 'warning', message } });
    }
    return skips;
  }

  add(event: TraceEvent): void {
    post({ type: 'trace', event });
  }

  addRequest(request: Omit<TracedRequest, 'kind' | 'id'>, source?: object): void {
    const id = ++this.lastId;
    if (source !== undefined) this.ids.set(source, id);
    this.add({ ...request, kind: 'request', id });
  }

  idOf(source: object | undefined): number | undefined {
    return source && this.ids.get(source);
  }

  /** Requests of other protocols than HTTP are known by their samples: a time, and then whether they have failed. */
  takeSample({ name }: Metric, { tags }: TagSet, value: number): void {
    const protocol = REQUEST_METRICS.find(({ latency, failure }) => name === latency || name === failure);
    const category = protocol && METRICS[protocol.failure].category;
    if (category === undefined || category === 'http') return;
    const url = tags.url ?? tags.name ?? '';
    const key = `${category} ${url}`;
    if (name === protocol!.latency) {
      this.durations.set(key, value);
      return;
    }
    const shown = this.settings.showsCredentials ? (text: string) => text : redactUrl;
    this.addRequest({
      group: tags.group ?? '',
      site: this.site(),
      label: CATEGORIES[category].title!,
      url: shown(url),
      status: tags.status ?? '',
      error: shown(tags.error ?? ''),
      duration: this.durations.get(key) ?? null,
      failed: value !== 0,
    });
    this.durations.delete(key);
  }
}
