import type { IncomingMessage, ServerResponse } from 'node:http';
import { VERSION } from '../../base/version.ts';
import type { Store } from '../../history/store.ts';
import { pageHtml } from '../../report/page/html.ts';
import type { Page } from '../../report/page/pages.ts';
import { fileOfFrames } from '../../results/format/frames.ts';
import { checkHost, checkOrigin, TokenGuard } from '../guards.ts';
import { type Handler, HttpError, type Listening, listen, readBody, send, sendJson } from '../http.ts';
import { pageAt, rowOf } from './pages.ts';
import { API, HISTORY_HEADER, historyMark } from './protocol.ts';
import { Runs } from './runs.ts';

export interface TeamSettings {
  host: string;
  port: number;
  token: string | undefined;
  /** The names, beside its own, that the server answers to. */
  names: readonly string[];
  /** In bytes. */
  uploadLimit: number;
}

function wholeNumber(url: URL, name: string): number | undefined {
  const value = url.searchParams.get(name);
  if (value === null) return undefined;
  if (!/^\d{1,9}$/.test(value)) throw new HttpError(400, `"${name}" must be a whole number.`);
  return Number(value);
}

export function serveTeam(store: Store, settings: TeamSettings, onFault: (error: unknown) => void): Promise<Listening> {
  const { host, port, token, names, uploadLimit } = settings;
  const guard = token === undefined ? undefined : new TokenGuard(token);
  const runs = new Runs(store);

  async function receive(request: IncomingMessage, url: URL, id: string): Promise<void> {
    if ((request.headers['content-encoding'] ?? 'identity') !== 'identity')
      throw new HttpError(415, 'A run file is compressed already. Send it without a Content-Encoding.');
    const from = wholeNumber(url, 'from');
    const body = await readBody(request, uploadLimit);
    const mark = request.headers[HISTORY_HEADER];
    if (!mark || mark !== historyMark(store.path)) await runs.upload(id, from, body, uploadLimit);
  }

  async function api(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void> {
    // The cookie cannot write, and whoever has it may give it up.
    if (request.method === 'DELETE' && url.pathname === `${API}/session`)
      return sendJson(response, { ok: true }, 200, guard && { 'set-cookie': guard.expiredCookie });
    guard?.check(request);
    const [, id = ''] = /^\/api\/v1\/runs\/([\w-]+)/.exec(url.pathname) ?? [];
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    switch (`${method} ${id ? url.pathname.replace(`/runs/${id}`, '/runs/ID') : url.pathname}`) {
      case `GET ${API}/status`:
        return sendJson(response, { ok: true, version: VERSION });
      case `POST ${API}/session`:
        return sendJson(response, { ok: true }, 200, guard && { 'set-cookie': guard.cookieFor(request) });
      case `GET ${API}/runs`: {
        const filter = { test: url.searchParams.get('test') ?? undefined, limit: wholeNumber(url, 'limit') ?? 100 };
        return sendJson(response, { runs: store.list(filter).map((each) => rowOf(each, runs)) });
      }
      case `GET ${API}/runs/ID`:
        return sendJson(response, rowOf(runs.listing(id), runs));
      case `GET ${API}/runs/ID/file`:
        return send(response, 200, 'application/octet-stream', fileOfFrames(store.frames(runs.listing(id).id)), {
          'content-disposition': `attachment; filename="${id}.lwrun"`,
        });
      case `POST ${API}/runs/ID/frames`:
        await receive(request, url, id);
        return sendJson(response, { ok: true });
      default:
        throw new HttpError(404, 'There is no such route.');
    }
  }

  function page(request: IncomingMessage, url: URL): [status: number, page: Page] {
    if (guard && !guard.admits(request)) return [401, { kind: 'sign-in' }];
    try {
      if (request.method !== 'GET' && request.method !== 'HEAD') throw new HttpError(405, 'Pages can only be read.');
      return [200, pageAt(runs, url)];
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      return [error.status, { kind: 'problem', message: error.message }];
    }
  }

  const handle: Handler = (request, response, url) => {
    checkHost(request, host, names);
    checkOrigin(request);
    if (url.pathname.startsWith('/api/')) return api(request, response, url);
    const [status, found] = page(request, url);
    if (guard && found.kind !== 'sign-in') found.isSignedIn = true;
    // An open page keeps itself fresh by asking for its own address as JSON.
    if (request.headers.accept === 'application/json') return sendJson(response, found, status);
    return send(response, status, 'text/html', pageHtml(found));
  };
  return listen({ host, port, fix: 'Choose another with --host and --port.', handle, onFault });
}
