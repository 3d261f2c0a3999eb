import type { Engine } from '../../engine/engine.ts';
import type { TestRun } from '../../engine/test-run.ts';
import { isLoopback } from '../../net/socket/addresses.ts';
import { DEFAULT_API_ADDRESS } from '../../options/addresses.ts';
import { serveControl } from '../../server/control/server.ts';
import type { Listening } from '../../server/http.ts';

/** Serves the REST API for a run, and says where. */
export async function openRestApi(run: TestRun, engine: Engine): Promise<Listening> {
  const { address = DEFAULT_API_ADDRESS, paused } = run.options;
  const server = await serveControl(run, engine, address);
  const flag = address === DEFAULT_API_ADDRESS ? '' : ` --address ${new URL(server.url).host}`;
  const next = paused ? ` The test waits for: loadwright resume${flag}` : '';
  engine.log({ level: 'info', message: `The REST API is on ${server.url}/v1/status.${next}` });
  if (!isLoopback(address.host)) {
    const message = 'The REST API has no password. Whoever reaches it can stop the test and read its setup data.';
    engine.log({ level: 'warning', message });
  }
  return server;
}
