import type { FailedExchange } from '../metrics/failed-exchange.ts';
import type { Ending, SummaryFile } from '../plan/worker-commands.ts';
import type { TraceEvent } from '../runtime/trace.ts';
import type { Redactor } from '../secrets/redactor.ts';
import type { WorkerEvent } from './worker-handle.ts';

/** Only a header at least this long can have been truncated. */
const LONG_HEADER = 1000;

function redactExchange(
  { requestHeaders, requestBody, responseHeaders, responseBody, ...rest }: FailedExchange,
  redactor: Redactor,
): FailedExchange {
  const headers = (fields: [string, string][]): [string, string][] =>
    fields.map(([name, value]) => [redactor.text(name), redactor.text(value, value.length >= LONG_HEADER)]);
  return {
    ...redactor.data(rest),
    requestHeaders: headers(requestHeaders),
    requestBody: redactor.text(requestBody, true),
    responseHeaders: headers(responseHeaders),
    responseBody: redactor.text(responseBody, true),
  };
}

function redactTrace(event: TraceEvent, redactor: Redactor): TraceEvent {
  if (event.kind !== 'request' || event.http === undefined)
    return { ...redactor.data(event), kind: event.kind } as TraceEvent;
  const { http, ...rest } = event;
  return {
    ...redactor.data(rest),
    kind: 'request',
    http: { ...http, exchange: redactExchange(http.exchange, redactor) },
  };
}

/** All that a worker reports passes through here, so that no log, output or report has to think of secrets. */
export function redactEvent(event: WorkerEvent, redactor: Redactor): WorkerEvent {
  if (redactor.isIdle) return event;
  switch (event.type) {
    case 'log':
    case 'warning':
      return { ...event, entry: redactor.entry(event.entry) };
    case 'error':
    case 'initFailed':
      return { ...event, error: redactor.data(event.error) };
    case 'windDown':
    case 'abort':
    case 'markFailed':
      return { ...event, message: redactor.text(event.message) };
    case 'delta': {
      const series = event.delta.series.map((key) => ({ ...key, tags: redactor.tags(key.tags) }));
      return { ...event, delta: { ...event.delta, series } };
    }
    case 'samples': {
      const contexts = event.chunk.contexts.map(({ tags, metadata }) => ({
        tags: redactor.tags(tags),
        metadata: metadata && redactor.tags(metadata),
      }));
      return { ...event, chunk: { ...event.chunk, contexts } };
    }
    case 'tracedRequests': {
      const { traces } = event;
      return { ...event, traces: traces.map(({ id, ...rest }) => ({ id, ...redactor.data(rest) })) };
    }
    case 'failedExchange':
      return { ...event, exchange: redactExchange(event.exchange, redactor) };
    case 'trace':
      return { ...event, event: redactTrace(event.event, redactor) };
    default:
      return event;
  }
}

/** What `setup` returns and the script's options go back to the VUs, so they stay as they are. */
export function redactAnswer(command: string, answer: unknown, redactor: Redactor): unknown {
  const ending = answer as Ending<unknown> | null | undefined;
  if (ending?.status === 'threw') return { ...ending, error: redactor.data(ending.error) };
  if (ending?.status !== 'done' || command !== 'handleSummary') return answer;
  const files = ending.value as SummaryFile[];
  return { ...ending, value: files.map(([target, content]) => [target, redactor.data(content)]) };
}
