import { invalid, messageOf } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import type { Environment } from '../../options/layers.ts';
import { httpUrl, shownUrl, Variables } from '../../options/settings.ts';
import { API, readToken, TEAM_PORT } from '../../server/team/protocol.ts';
import { ServiceClient, type ServiceResponse } from '../../service-http/client.ts';

const HOW_TO_START = `LOADWRIGHT_SERVER is not set. Results go to a server of your own, never to Grafana Cloud. Start one:

  loadwright serve

Then name it, and run the test again:

  export LOADWRIGHT_SERVER=http://127.0.0.1:${TEAM_PORT}

If the server has a token, also set LOADWRIGHT_TOKEN.`;

/** Without a slash at the end. Throws a Failure that says how to start a server if none is named. */
export function serverUrl(env: Environment): string {
  const url = new Variables(env, 'LOADWRIGHT_').read('SERVER', httpUrl());
  if (url === undefined) throw invalid(HOW_TO_START);
  if (url.username || url.password)
    throw invalid('LOADWRIGHT_SERVER cannot hold credentials. Set LOADWRIGHT_TOKEN instead.');
  return shownUrl(url).replace(/\/+$/, '');
}

export interface Problem {
  message: string;
  /** Trying again would change nothing. */
  final: boolean;
}

function problemOf({ status, body }: ServiceResponse): Problem | undefined {
  let answer: { ok?: unknown; error?: unknown } | undefined;
  try {
    answer = JSON.parse(body.toString());
  } catch {}
  // A proxy's sign-in page also comes with 200, and has stored nothing.
  if (status === 200 && answer?.ok === true) return undefined;
  if (status === 401)
    return { message: 'it needs its token in LOADWRIGHT_TOKEN, and that is missing or wrong', final: true };
  const message = `it answered with status ${status}`;
  if (status >= 500 || status === 408 || status === 429) return { message, final: false };
  const reason =
    typeof answer?.error === 'string' ? printable(answer.error.slice(0, 300)) : 'Is it a Loadwright server?';
  return { message: `${message} (${reason})`, final: true };
}

/** Talks to the server that LOADWRIGHT_SERVER names. Redirects are not followed, so the token goes nowhere else. */
export class TeamClient {
  readonly url: string;
  private readonly http: ServiceClient;

  constructor(env: Environment) {
    this.url = serverUrl(env);
    const token = readToken(env.LOADWRIGHT_TOKEN, 'LOADWRIGHT_TOKEN');
    this.http = new ServiceClient('--out cloud', {
      inBackground: true,
      headers: { authorization: token && `Bearer ${token}`, 'content-type': 'application/octet-stream' },
    });
  }

  /** Resolves with what went wrong, if anything. */
  async post(
    path: string,
    body: Buffer,
    signal: AbortSignal,
    headers?: Record<string, string>,
  ): Promise<Problem | undefined> {
    try {
      return problemOf(await this.http.post(new URL(`${this.url}${API}${path}`), body, { headers, signal }));
    } catch (error) {
      return { message: signal.aborted ? 'it did not answer in time' : messageOf(error), final: false };
    }
  }

  /** Tries the address and the token. */
  async greet(timeout: number): Promise<Problem | undefined> {
    const overdue = new AbortController();
    const timer = setTimeout(() => overdue.abort(), timeout);
    return this.post('/session', Buffer.alloc(0), overdue.signal).finally(() => clearTimeout(timer));
  }
}
