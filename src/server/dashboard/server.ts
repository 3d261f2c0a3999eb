import type { ServerResponse } from 'node:http';
import { finished } from 'node:stream/promises';
import { pageHtml } from '../../report/page/html.ts';
import { runView } from '../../report/page/run-view.ts';
import type { RunView } from '../../report/page/view.ts';
import type { RunRecord } from '../../results/record.ts';
import { checkHost, checkOrigin } from '../guards.ts';
import { type Handler, HttpError, listen, SAFE_HEADERS, send, sendJson } from '../http.ts';
import { paced } from '../paced.ts';
import type { DashboardControl } from './control.ts';
import type { DashboardSettings } from './settings.ts';

/** How long open pages get to take the final state, in milliseconds. */
const FAREWELL = 1000;

export interface Dashboard {
  url: string;
  /** Sends the run as it stands to the open pages. */
  update(): void;
  /** Sends the final state, and stops. */
  close(): Promise<void>;
}

const event = (view: RunView): string => `data: ${JSON.stringify(view)}\n\n`;

export async function serveDashboard(
  record: RunRecord,
  control: DashboardControl,
  { host, port }: DashboardSettings,
  onFault: (error: unknown) => void,
): Promise<Dashboard> {
  const streams = new Set<ServerResponse>();
  const current = paced(() => runView(record, true));

  const { startedAt } = record.header;
  const sendControl = (stream: ServerResponse): void =>
    void stream.write(`event: control\ndata: ${JSON.stringify(control.stateFor(stream.req))}\n\n`);

  const handle: Handler = async (request, response, { pathname }) => {
    checkHost(request, host);
    checkOrigin(request);
    if (request.method === 'POST' && pathname === '/control') {
      await control.obey(request, startedAt);
      // The run may have ended meanwhile.
      for (const stream of streams) if (!stream.writableEnded) sendControl(stream);
      sendJson(response, control.stateFor(request));
    } else if (request.method !== 'GET' && request.method !== 'HEAD')
      throw new HttpError(405, 'Pages can only be read. Orders are posted to /control.');
    else if (pathname === '/run') sendJson(response, { startedAt });
    else if (pathname === '/' || /^\/ui\/?$/.test(pathname))
      send(response, 200, 'text/html', pageHtml({ kind: 'live', run: current() }));
    else if (pathname === '/report') send(response, 200, 'text/html', pageHtml({ kind: 'report', run: current() }));
    else if (pathname === '/events') {
      response.writeHead(200, { ...SAFE_HEADERS, 'content-type': 'text/event-stream' }).write(event(current()));
      sendControl(response);
      streams.add(response.on('close', () => streams.delete(response)));
    } else throw new HttpError(404, 'There is no such page.');
  };
  const fix = 'K6_WEB_DASHBOARD_HOST and K6_WEB_DASHBOARD_PORT move the dashboard; port 0 picks a free one.';
  const server = await listen({ host, port, fix, handle, onFault });

  const broadcast = (takers: readonly ServerResponse[], view: () => RunView): void => {
    try {
      const text = takers.length > 0 ? event(view()) : '';
      for (const stream of takers) {
        stream.write(text);
        sendControl(stream);
      }
    } catch (error) {
      onFault(error);
    }
  };
  return {
    url: server.url,
    // Each event is the whole state, so a page that has fallen behind can skip some.
    update: () =>
      broadcast(
        [...streams].filter((stream) => !stream.writableNeedDrain),
        current,
      ),
    async close() {
      broadcast([...streams], () => runView(record));
      const signal = AbortSignal.timeout(FAREWELL);
      await Promise.allSettled([...streams].map((stream) => finished(stream.end(), { signal })));
      await server.close();
    },
  };
}
