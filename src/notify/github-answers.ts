import { STATUS_CODES } from 'node:http';
import { ExitCode, Failure } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import { isRecord } from '../options/readers.ts';
import { shorten } from '../render/format.ts';
import type { ServiceResponse } from '../service-http/client.ts';
import { retryAfter } from '../service-http/retry-after.ts';

interface Field {
  name: string;
  value: unknown;
}

export class GitHubError extends Failure {
  /** Zero if there was no answer. */
  readonly status: number;
  /** The fields that GitHub has found fault with, and the values if it names them. */
  readonly fields: readonly Field[];

  constructor(message: string, status: number, fields: readonly Field[] = []) {
    super(ExitCode.invalidOptions, message);
    this.status = status;
    this.fields = fields;
  }

  /** Whether another try may succeed. If so, this one may also have taken effect. */
  get isPassing(): boolean {
    return this.status === 0 || this.status >= 500;
  }
}

export function jsonOf({ body }: ServiceResponse): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

function faultOf(answer: ServiceResponse): { message: string; errors: Record<string, unknown>[] } {
  const json = jsonOf(answer);
  const { message, errors } = isRecord(json) ? json : ({} as Record<string, unknown>);
  return {
    message: typeof message === 'string' ? message : (STATUS_CODES[answer.status] ?? ''),
    errors: Array.isArray(errors) ? errors.map((each) => (isRecord(each) ? each : { message: each })) : [],
  };
}

/** If the answer uses up the primary rate limit: the milliseconds until it is renewed, by GitHub's own clock. */
export function untilReset({ headers }: ServiceResponse): number | undefined {
  if (headers['x-ratelimit-remaining'] !== '0') return undefined;
  const left = Number(headers['x-ratelimit-reset']) * 1000 - (Date.parse(headers.date ?? '') || Date.now());
  return Number.isNaN(left) ? undefined : Math.max(left, 1000);
}

/** If the answer is a refusal by a rate limit: the milliseconds to wait, after `earlier` such refusals in a row. */
export function rateLimitWait(answer: ServiceResponse, earlier: number): number | undefined {
  if (answer.status !== 403 && answer.status !== 429) return undefined;
  const asked = retryAfter(answer.headers);
  if (asked !== undefined) return Math.max(asked, untilReset(answer) ?? 0);
  const isSecondary = answer.status === 429 || /rate limit|abuse/i.test(faultOf(answer).message);
  return untilReset(answer) ?? (isSecondary ? 60_000 * 2 ** earlier : undefined);
}

function adviceOn({ status, headers }: ServiceResponse): string {
  const needed = headers['x-accepted-github-permissions'] ?? 'issues=write, or pull_requests=write for a comment';
  if (status === 401) return ' The token is wrong or has expired: check GITHUB_TOKEN.';
  if (status === 403)
    return ` The token needs the permission ${needed}. In a workflow, grant it under "permissions"; pull requests from forks only get to read.`;
  if (status === 404) return " Check the repository's name, GITHUB_API_URL, and that the token can see the repository.";
  return status === 410 ? " Turn on Issues in the repository's settings, or name another repository." : '';
}

export function errorOf(answer: ServiceResponse, request: string): GitHubError {
  const { message, errors } = faultOf(answer);
  const details = errors.map(
    ({ field, code, value, message }) => message ?? [field, value, code].filter(Boolean).join(' '),
  );
  const said = shorten([message.replace(/\.$/, ''), ...details].join('; '), 300);
  const fields = errors.map(({ field, value }) => ({ name: String(field), value }));
  const text = `GitHub answered ${answer.status} to ${request}: ${said}.${adviceOn(answer)}`;
  return new GitHubError(printable(text), answer.status, fields);
}

export const nextPageOf = ({ headers }: ServiceResponse): string | undefined =>
  /<([^>]*)>\s*;\s*rel="next"/.exec(String(headers.link ?? ''))?.[1];
