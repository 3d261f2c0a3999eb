import type { LogEntry } from '../base/log.ts';
import { redactCode } from '../base/redact-code.ts';
import { maskUrls } from '../base/redaction.ts';
import type { TracedCheck, TracedRequest, TraceEvent } from '../runtime/trace.ts';

/** A loop that polls, with its sleeps skipped, could fill the memory. Past these limits entries are printed, but not kept. */
const MAX_KEPT = 5000;
const MAX_KEPT_CHARACTERS = 50_000_000;

export interface RequestEntry extends TracedRequest {
  stage: string;
  checks: TracedCheck[];
}

export type Entry =
  | RequestEntry
  /** A check whose request has been printed already, or that has none. */
  | (TracedCheck & { stage: string; about: RequestEntry | undefined })
  /** `after` is the last request before an exception, which it often explains. */
  | { kind: 'log'; stage: string; log: LogEntry; after: RequestEntry | undefined };

export const isException = ({ level, fields }: LogEntry): boolean => level === 'error' && fields?.source === undefined;

export function hasFailed(entry: Entry): boolean {
  if (entry.kind === 'request') return entry.failed || entry.checks.some(({ passed }) => !passed);
  return entry.kind === 'check' ? !entry.passed : isException(entry.log);
}

const sizeOf = (entry: Entry): number => {
  if (entry.kind === 'log') return entry.log.message.length;
  const exchange = entry.kind === 'request' ? entry.http?.exchange : undefined;
  return exchange === undefined ? 0 : exchange.requestBody.length + exchange.responseBody.length;
};

/** All that one debug run did, in order. It holds a request back until its checks have come. */
export class Transcript {
  readonly entries: Entry[] = [];
  readonly totals = { requests: 0, failedRequests: 0, checks: 0, failedChecks: 0, slept: 0, unkept: 0 };
  private readonly showsCredentials: boolean;
  private readonly onEntry: (entry: Entry) => void;
  private readonly requests = new Map<number, RequestEntry>();
  private held: Entry[] = [];
  private latest: RequestEntry | undefined;
  private stage = '';
  private keptCharacters = 0;

  constructor(showsCredentials: boolean, onEntry: (entry: Entry) => void) {
    this.showsCredentials = showsCredentials;
    this.onEntry = onEntry;
  }

  take(event: TraceEvent): void {
    switch (event.kind) {
      case 'stage':
        if (event.name === this.stage) break;
        this.flush();
        this.stage = event.name;
        this.latest = undefined;
        break;
      case 'sending':
        this.flush();
        break;
      case 'sleep':
        this.totals.slept += event.ms;
        break;
      case 'request':
        this.addRequest({ ...event, site: this.withoutCredentials(event.site) });
        break;
      case 'check':
        this.addCheck({ ...event, site: this.withoutCredentials(event.site) });
        break;
    }
  }

  log(given: LogEntry): void {
    const hides = isException(given) && !this.showsCredentials;
    const log = hides ? { ...this.withoutCredentials(given), message: maskUrls(given.message) } : given;
    this.add({ kind: 'log', stage: this.stage, log, after: isException(log) ? this.latest : undefined });
  }

  /** Hands on what has been held back. */
  flush(): void {
    const { held } = this;
    this.held = [];
    for (const entry of held) this.release(entry);
  }

  /** For what has lines of the script as its detail. */
  private withoutCredentials<T extends { detail?: string }>(value: T): T {
    return this.showsCredentials || value.detail === undefined ? value : { ...value, detail: redactCode(value.detail) };
  }

  private addRequest(request: TracedRequest): void {
    // Other protocols do not announce their requests.
    if (request.http === undefined) this.flush();
    this.totals.requests++;
    if (request.failed) this.totals.failedRequests++;
    this.latest = { ...request, stage: this.stage, checks: [] };
    if (this.totals.unkept === 0) this.requests.set(request.id, this.latest);
    this.held.push(this.latest);
  }

  /** A check of something else than a response, such as its JSON, is taken to be about the last request of its group. */
  private addCheck(check: TracedCheck): void {
    this.totals.checks++;
    if (!check.passed) this.totals.failedChecks++;
    const { request = this.latest?.group === check.group ? this.latest.id : undefined } = check;
    const waiting = this.held.find((entry) => entry.kind === 'request' && entry.id === request);
    if (waiting?.kind === 'request') waiting.checks.push(check);
    else this.add({ ...check, stage: this.stage, about: this.requests.get(request ?? 0) });
  }

  private add(entry: Entry): void {
    if (this.held.length > 0 && this.held.length < MAX_KEPT) this.held.push(entry);
    else {
      this.flush();
      this.release(entry);
    }
  }

  private release(entry: Entry): void {
    this.keptCharacters += sizeOf(entry);
    if (this.entries.length < MAX_KEPT && this.keptCharacters <= MAX_KEPT_CHARACTERS) this.entries.push(entry);
    else this.totals.unkept++;
    this.onEntry(entry);
  }
}
