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

/** Runs the scenario's `setupVU` for a VU. Whoever calls this interrupts the VU at `deadline`. */
export function setUpVU(
  { host, plan, setupData: data }: ScenarioRun,
  vu: VU,
  deadline: number,
  done: (outcome: Outcome, value: unknown) => void,
): void {
  const name = plan.scenario.setupVU!;
  vu.setGroup('::setupVU');
  vu.start({
    run: () => (vu.exports[name] as (data: unknown) => unknown)(data.of(vu)),
    overdue(time) {
      host.flushIfSilent(time);
      return time >= deadline || stopRequested();
    },
    end(outcome, value) {
      recordTraffic(vu, now());
      vu.setGroup('');
      const cell = cellOf(value);
      if (outcome !== 'returned') done(outcome, value);
      else if (cell?.state === 'rejected') done('threw', cell.value);
      else if (cell?.state === 'pending') done('threw', new Error(`The promise of ${name}() never settled.`));
      else {
        setUps.set(vu, { name, data, result: cell === undefined ? value : cell.value });
        vu.cookies.keep();
        done(outcome, undefined);
      }
    },
  });
}

/** Sets VUs up before their scenario starts. One that fails tries again in its first iteration. */
export async function setUpAhead(run: ScenarioRun, vus: readonly VU[]): Promise<void> {
  const waiting = vus.values();
  const lane = async (): Promise<void> => {
    for (const vu of waiting) {
      if (run.host.windingDown || stopRequested()) return;
      run.admit(vu);
      if (!isSetUp(vu)) await new Promise<void>((resolve) => attempt(run, vu, resolve));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
}

function attempt(run: ScenarioRun, vu: VU, done: () => void): void {
  const { host } = run;
  const timeout = host.options.setupTimeout;
  const alarm = new Alarm(() => vu.interrupt());
  alarm.set(now() + timeout);
  setUpVU(run, vu, alarm.at, (outcome, value) => {
    alarm.clear();
    vu.forgetCookies();
    if (outcome === 'threw') host.errors.add(value);
    else if (outcome === 'interrupted' && !stopRequested()) {
      host.warnOnce(`${run.plan.scenario.setupVU}() took over ${formatDuration(timeout)}. Raise setupTimeout.`);
    }
    if (value instanceof EscapeError) renewVU(host, vu, done);
    else done();
  });
}
