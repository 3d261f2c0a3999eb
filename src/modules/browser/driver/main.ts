import { mkdtempSync, rmSync } from 'node:fs';
import { constants, getPriority, setPriority, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { FromDriver, ToDriver } from '../protocol.ts';
import { outcomeOf } from './errors.ts';
import { Launcher } from './launcher.ts';
import { DriverSession } from './session.ts';

/** How long pages that were left open may take to give their last samples, once the load is over. */
const LAST_SAMPLES = 1200;

// The profile and all else that Playwright and Chromium write go here. The name is short, since a socket's path holds it.
const scratch = mkdtempSync(join(tmpdir(), 'lw-'));
Object.assign(process.env, { TMPDIR: scratch, TEMP: scratch });

const sessions = new Map<number, DriverSession>();
const endings = new Set<Promise<void>>();
let launcher: Launcher;

/** As this process exits, Playwright kills the browser's process group. The folder must go after that. */
function quit(code: number): never {
  process.once('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  process.exit(code);
}

/** Resolves once the message has left. If the worker has gone, `disconnect` says so. */
const send = (message: FromDriver): Promise<unknown> => new Promise((resolve) => process.send!(message, resolve));

function sessionOf(id: number): DriverSession {
  const session =
    sessions.get(id) ??
    new DriverSession(launcher, (snapshots, event) => send({ type: 'session', session: id, snapshots, event }));
  sessions.set(id, session);
  return session;
}

async function take(message: ToDriver): Promise<void> {
  switch (message.type) {
    case 'configure':
      // The browser inherits it.
      if (message.settings.givesWay) setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
      launcher = new Launcher(message.settings);
      return;
    case 'launch':
      await send({ type: 'launched', outcome: await outcomeOf(async () => (await launcher.managed()).info) });
      return;
    case 'call':
      return sessionOf(message.session).call(message);
    case 'answer':
      return sessionOf(message.session).answer(message.question, message.outcome);
    case 'end': {
      const ending = sessionOf(message.session).end();
      sessions.delete(message.session);
      endings.add(ending);
      await ending;
      endings.delete(ending);
      return;
    }
    case 'stop':
      await Promise.race([Promise.all(endings), delay(LAST_SAMPLES)]);
      quit(0);
  }
}

process.on('message', take);
// The channel closes however the worker ends, even by SIGKILL.
for (const event of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(event, () => quit(0));
// The run decides what a hang-up means. Under nohup it goes on, and needs its browser.
process.on('SIGHUP', () => {});
if (!process.connected) quit(0);
// Playwright leaves a promise unhandled now and then when a page closes under it. That must not cost the other VUs their browser.
process.on('unhandledRejection', (reason) => console.error(reason));
process.on('uncaughtException', (error) => {
  console.error(error);
  quit(1);
});
