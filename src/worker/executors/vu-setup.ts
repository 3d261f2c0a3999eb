import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import { cellOf } from '../../runtime/promise.ts';
import { EscapeError, type Outcome } from '../../runtime/strand.ts';
import type { VU } from '../../runtime/vu.ts';
import { stopRequested } from '../channel.ts';
import type { SetupData } from '../setup-data.ts';
import { recordTraffic, renewVU } from '../stages.ts';
import type { ScenarioRun } from './scenario-run.ts';

/** How many of a worker's VUs are set up at a time ahead of a scenario, so that the logins are no spike test. */
const AT_ONCE = 32;

/** What a VU's `setupVU` has returned. It holds in every scenario that has the same function and the same data. */
const setUps = new WeakMap<VU, { name: string; data: SetupData; result: unknown }>();

export const isSetUp = (vu: VU): boolean => setUps.has(vu);
export const setupResult = (vu: VU): unknown => setUps.get(vu)?.result;

/** Drops a VU's result and cookies, unless they hold in this scenario. */
export function forgetSetup(vu: VU, unlessFor?: ScenarioRun): void {
  const known = setUps.get(vu);
  if (known === undefined) return;
  if (known.name === unlessFor?.plan.scenario.setupVU && known.data === unlessFor.setupData) return;
  setUps.delete(vu);
  vu.cookies.release();
  if (!vu.host.options.noCookiesReset) vu.forgetCookies();
}

type Hook = 'setupVU' | 'teardownVU';
type Done = (outcome: Outcome, value: unknown) => void;

/** Calls one of the scenario's functions for a VU, and hands on its result, or that of its promise. */
function callHook(run: ScenarioRun, vu: VU, hook: Hook, deadline: number, done: Done): void {
  const { host, plan, setupData } = run;
  const name = plan.scenario[hook]!;
  const exported = vu.exports[name] as (data: unknown, vuData?: unknown) => unknown;
  vu.setGroup(`::${hook}`);
  vu.start({
    run: () => (hook === 'setupVU' ? exported(setupData.of(vu)) : exported(setupData.of(vu), setupResult(vu))),
    overdue(time) {
      host.flushIfSilent(time);
      // Like `teardown`, it runs after a stop too.
      return time >= deadline || (hook === 'setupVU' && stopRequested());
    },
    end(outcome, value) {
      recordTraffic(vu, now());
      vu.setGroup('');
      const cell = cellOf(value);
      if (outcome !== 'returned' || cell === undefined) done(outcome, value);
      else if (cell.state === 'pending') done('threw', new Error(`The promise of ${name}() never settled.`));
      else done(cell.state === 'rejected' ? 'threw' : 'returned', cell.value);
    },
  });
}

/** Runs the scenario's `setupVU` for a VU. Whoever calls this interrupts the VU at `deadline`. */
export function setUpVU(run: ScenarioRun, vu: VU, deadline: number, done: Done): void {
  callHook(run, vu, 'setupVU', deadline, (outcome, result) => {
    if (outcome === 'interrupted' && !stopRequested())
      run.host.warnOnce(
        `${run.plan.scenario.setupVU}() was interrupted, so its VU was not set up. It lasts until its timers have run and its ` +
          'WebSocket, MQTT and TCP connections have closed. To keep one of those open, make it in an iteration.',
      );
    if (outcome !== 'returned') return done(outcome, result);
    setUps.set(vu, { name: run.plan.scenario.setupVU!, data: run.setupData, result });
    vu.cookies.keep();
    done(outcome, undefined);
  });
}

/** Sets VUs up before their scenario starts. One that fails tries again in its first iteration. */
export async function setUpAhead(run: ScenarioRun, vus: readonly VU[]): Promise<void> {
  const waiting = vus.values();
  const lane = async (): Promise<void> => {
    for (const vu of waiting) {
      if (run.host.windingDown || stopRequested()) return;
      run.admit(vu);
      if (isSetUp(vu)) continue;
      await attempt(run, vu, 'setupVU', (deadline, done) => setUpVU(run, vu, deadline, done));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
}

/** Runs the scenario's `teardownVU` for a VU. One whose `setupVU` has never succeeded has nothing to tear down. */
export async function tearDownVU(run: ScenarioRun, vu: VU): Promise<void> {
  if (run.plan.scenario.setupVU !== undefined && !isSetUp(vu)) return;
  await attempt(run, vu, 'teardownVU', (deadline, done) => callHook(run, vu, 'teardownVU', deadline, done));
  forgetSetup(vu);
}

/** Gives a hook that runs outside any iteration its time limit, and reports how it has ended. */
function attempt(run: ScenarioRun, vu: VU, hook: Hook, start: (deadline: number, done: Done) => void): Promise<void> {
  const { host } = run;
  const option = hook === 'setupVU' ? 'setupTimeout' : 'teardownTimeout';
  const timeout = host.options[option];
  const alarm = new Alarm(() => vu.interrupt());
  alarm.set(now() + timeout);
  return new Promise((resolve) =>
    start(alarm.at, (outcome, value) => {
      alarm.clear();
      vu.forgetCookies();
      if (outcome === 'threw') host.errors.add(value);
      else if (outcome === 'interrupted' && now() >= alarm.at)
        host.warnOnce(`${run.plan.scenario[hook]}() took over ${formatDuration(timeout)}. Raise ${option}.`);
      if (value instanceof EscapeError) renewVU(host, vu, resolve);
      else resolve();
    }),
  );
}
