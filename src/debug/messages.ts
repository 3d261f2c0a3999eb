// The words and the texts that the terminal and the inspector have in common.

import { formatDuration } from '../base/duration.ts';
import { plural } from '../base/text.ts';
import { formatBytes } from '../render/format.ts';
import { type HttpDetails, MAX_TRACED_LENGTH } from '../runtime/trace.ts';
import type { RequestEntry, Transcript } from './transcript.ts';

/** A request or a response. */
export interface Message {
  start: string;
  headers: [name: string, value: string][];
  body: string;
  /** What to know of the body, such as that it was cut. */
  remark: string;
}

/** JSON is indented only if nothing else would change, as the digits of a long number would. */
function readable(body: string): string {
  try {
    const value = JSON.parse(body);
    return JSON.stringify(value) === body.trim() ? JSON.stringify(value, null, 2) : body;
  } catch {
    return body;
  }
}

function bodyOf(text: string, bytes: number | null, limit: number): Pick<Message, 'body' | 'remark'> {
  if (bytes === null) return { body: '', remark: 'the body was not kept: see discardResponseBodies and responseType' };
  if (/[\0\ufffd].{0,20}[\0\ufffd]/s.test(text.slice(0, 64)))
    return { body: '', remark: `${formatBytes(bytes)} of binary data` };
  const whole = readable(text);
  const body = (whole.length <= limit ? whole : text.slice(0, limit)).replaceAll('\r\n', '\n');
  const isCut = text.length > limit || (bytes > MAX_TRACED_LENGTH && Buffer.byteLength(text) < bytes);
  return { body, remark: isCut ? `cut; the whole body has ${formatBytes(bytes)}` : '' };
}

/** The request, and the response if one came, with at most `limit` characters of each body. */
export function messagesOf({ exchange, requestBytes, responseBytes }: HttpDetails, limit: number): [Message, Message?] {
  const { method, url, status, requestHeaders, requestBody, responseHeaders, responseBody } = exchange;
  const request = { start: `${method} ${url}`, headers: requestHeaders, ...bodyOf(requestBody, requestBytes, limit) };
  if (status === 0) return [request];
  return [request, { start: String(status), headers: responseHeaders, ...bodyOf(responseBody, responseBytes, limit) }];
}

/** What is wrong with a request, or may be. */
export function problemsOf({ failed, status, error, http, checks }: RequestEntry): string[] {
  const blanks = (http?.blanks ?? []).map(([part, text]) => `The request's ${part} holds the text "${text}".`);
  if (!failed) return blanks;
  if (error !== '') return [`The request failed: ${error}`, ...blanks];
  // A script that checks for this status may not know that the request counts as failed all the same.
  const seemsMeant = http !== undefined && checks.length > 0 && checks.every(({ passed }) => passed);
  const fix = `The status ${status} counts as a failure. If it is meant, pass responseCallback: http.expectedStatuses(${status}).`;
  return seemsMeant ? [fix, ...blanks] : blanks;
}

export const groupsOf = (group: string): string[] => group.split('::').slice(1);

export function totalsLine({ totals }: Transcript): string {
  const counted = (count: number, noun: string, failed: number): string =>
    plural(count, noun) + (failed > 0 ? ` (${failed} failed)` : '');
  return [
    counted(totals.requests, 'request', totals.failedRequests),
    counted(totals.checks, 'check', totals.failedChecks),
    ...(totals.slept > 0 ? [`${formatDuration(Math.ceil(totals.slept))} of sleep skipped`] : []),
  ].join(', ');
}
