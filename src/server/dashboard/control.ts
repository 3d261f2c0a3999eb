import type { IncomingMessage } from 'node:http';
import { Failure } from '../../base/failure.ts';
import type { Engine } from '../../engine/engine.ts';
import type { TestRun } from '../../engine/test-run.ts';
import { isRecord, OptionError } from '../../options/readers.ts';
import type { ControlState } from '../../report/page/pages.ts';
import { changeStatus, isLoadOver } from '../control/status.ts';
import { isFromThisMachine, TokenGuard } from '../guards.ts';
import { HttpError, readBody } from '../http.ts';
import { TOKEN_VARIABLE } from './settings.ts';

const MAX_BYTES = 4096;

async function orderIn(request: IncomingMessage): Promise<Record<string, unknown>> {
  // A form of another site cannot send this type, and its scripts would first have to be allowed to.
  if (!/^application\/json\b/i.test(request.headers['content-type'] ?? ''))
    throw new HttpError(415, 'Send the order as application/json.');
  const text = (await readBody(request, MAX_BYTES)).toString();
  try {
    const order: unknown = JSON.parse(text);
    if (isRecord(order) && ['stopped', 'paused', 'vus', 'vus-max'].some((key) => key in order)) return order;
  } catch {
    // The answer below says what is wanted.
  }
  throw new HttpError(400, 'Send {"stopped": true}, {"paused": true} or {"vus": 10}.');
}

/** Lets the dashboard's page stop, pause and scale a run: from this machine, or with the token. */
export class DashboardControl {
  private readonly run: TestRun;
  private readonly engine: Engine;
  private readonly guard: TokenGuard | undefined;

  constructor({ run, engine }: { run: TestRun; engine: Engine }, token: string | undefined) {
    this.run = run;
    this.engine = engine;
    this.guard = token === undefined ? undefined : new TokenGuard(token);
  }

  stateFor(request: IncomingMessage): ControlState {
    const { isPaused, scaled } = this.run.control;
    return {
      access: isFromThisMachine(request) ? 'open' : this.guard ? 'token' : 'none',
      paused: isPaused,
      isOver: isLoadOver(this.run, this.engine),
      scale: scaled === undefined ? null : { vus: scaled.vus, maxVUs: scaled.maxVUs },
    };
  }

  /** `startedAt` is this run's. An order that names another comes from the tab of an earlier run on this port. */
  async obey(request: IncomingMessage, startedAt: number): Promise<void> {
    if (!isFromThisMachine(request)) {
      if (this.guard === undefined)
        throw new HttpError(403, `Only its own machine can control this run. To allow others, set ${TOKEN_VARIABLE}.`);
      this.guard.check(request);
    }
    const order = await orderIn(request);
    if ((order.startedAt ?? startedAt) !== startedAt)
      throw new HttpError(409, 'Another run has this address now. Reload the page to see it.');
    await changeStatus(this.run, this.engine, order, 'the dashboard').catch((error) => {
      throw error instanceof Failure || error instanceof OptionError ? new HttpError(400, error.message) : error;
    });
  }
}
