// What `loadwright debug` follows. In any other run a host's `trace` is null.

import type { FailedExchange } from '../metrics/failed-exchange.ts';
import type { ScriptError } from './tracer.ts';

/** The most characters of a body that are traced. */
export const MAX_TRACED_LENGTH = 100_000;

export interface TraceSettings {
  keepsSleeps: boolean;
  /** Whether values under names such as `password` stay. Those from a secret source never do. */
  showsCredentials: boolean;
}

/** Where in the script something was called. */
export type Site = Omit<ScriptError, 'message'>;

/** One hop of an HTTP request, or a request of another protocol, of which less is known. */
export interface TracedRequest {
  kind: 'request';
  /** Counts from 1. */
  id: number;
  group: string;
  site: Site;
  /** The method, or the name of the protocol. */
  label: string;
  url: string;
  /** Empty if no answer came. */
  status: string;
  error: string;
  duration: number | null;
  failed: boolean;
  http?: HttpDetails;
}

export interface HttpDetails {
  exchange: FailedExchange;
  phases: [name: string, ms: number][];
  /** Of the whole bodies. The response's is null if it was not kept. */
  requestBytes: number;
  responseBytes: number | null;
  /** The parts of the request that hold a text such as `undefined`, which redaction could hide. */
  blanks: [part: string, text: string][];
}

export interface TracedCheck {
  kind: 'check';
  name: string;
  passed: boolean;
  group: string;
  site: Site;
  /** The request whose response was checked, if the value was a response. */
  request: number | undefined;
}

export type TraceEvent =
  /** A scenario, `setup` or `teardown` begins. */
  | { kind: 'stage'; name: string }
  /** An HTTP request begins. */
  | { kind: 'sending'; label: string; url: string }
  | { kind: 'sleep'; ms: number }
  | TracedRequest
  | TracedCheck;

export interface Trace {
  readonly settings: TraceSettings;
  /** The place in the script that has led to this call. */
  site(): Site;
  skipsSleep(ms: number): boolean;
  add(event: Exclude<TraceEvent, TracedRequest>): void;
  /** `source` is what `idOf` will know it by. */
  addRequest(request: Omit<TracedRequest, 'kind' | 'id'>, source?: object): void;
  idOf(source: object | undefined): number | undefined;
}
