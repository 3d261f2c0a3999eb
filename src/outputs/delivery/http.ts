import { STATUS_CODES } from 'node:http';
import { printable } from '../../base/text.ts';
import type { ServiceResponse } from '../../service-http/client.ts';
import { BatchRejected } from './sender.ts';

const MAX_QUOTE_LENGTH = 200;

/** Throws unless the status is a success: an Error if the batch should be sent again, and otherwise a BatchRejected. */
export function expectSuccess({ status, body }: ServiceResponse): void {
  if (status >= 200 && status < 300) return;
  const quote = printable(body.toString('utf8', 0, MAX_QUOTE_LENGTH).trim());
  const message = `the server answered ${status} ${quote || (STATUS_CODES[status] ?? '')}`.trim();
  throw status >= 500 || status === 429 || status === 408 ? new Error(message) : new BatchRejected(message);
}
