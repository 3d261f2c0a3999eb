import { STATUS_CODES } from 'node:http';
import { printable } from '../../base/text.ts';
import type { ServiceResponse } from '../../service-http/client.ts';
import { retryAfter } from '../../service-http/retry-after.ts';
import { BatchRejected, Throttled } from './sender.ts';

const MAX_QUOTE_LENGTH = 200;

const isPassing = (status: number): boolean => status >= 500 || status === 429 || status === 408;

/** Throws unless the status is a success: an Error if the batch should be sent again, and otherwise a BatchRejected. */
export function expectSuccess({ status, headers, body }: ServiceResponse, isRetried = isPassing): void {
  if (status >= 200 && status < 300) return;
  const quote = printable(body.toString('utf8', 0, MAX_QUOTE_LENGTH).trim());
  const message = `the server answered ${status} ${quote || (STATUS_CODES[status] ?? '')}`.trim();
  if (!isRetried(status)) throw new BatchRejected(message);
  const pause = retryAfter(headers);
  throw pause === undefined ? new Error(message) : new Throttled(message, pause);
}
