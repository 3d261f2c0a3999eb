import { Alarm } from '../base/alarm.ts';
import { now } from '../base/clock.ts';
import { builtIn } from '../metrics/definitions.ts';
import { bytesOf } from '../modules/bytes.ts';
import { fromSetupJson } from '../plan/setup-json.ts';
import type { Ending, Inspection, SummaryFile } from '../plan/worker-commands.ts';
import { callbacksOf } from '../runtime/node/callbacks.ts';
import { cellOf } from '../runtime/promise.ts';
import type { Activity, Outcome } from '../runtime/strand.ts';
import { type Phase, VU } from '../runtime/vu.ts';
import { post, stopRequested } from './channel.ts';
import type { ScenarioRun } from './executors/scenario-run.ts';
import type { WorkerHost } from './host.ts';

const NEVER = Number.POSITIVE_INFINITY;

/** The stages that a stop interrupts. */
const stoppable = new Set<Stage>();

export function interruptStages(): void {
  for (const stage of stoppable) stage.vu.interrupt();
}

export function recordTraffic(vu: VU, time: number): void {
  const [sent, received] = vu.takeTraffic();
  vu.record(builtIn.data_sent, vu.tags, sent, time);
  vu.record(builtIn.data_received, vu.tags, received, time);
}

/** One call into the script that is not an iteration. */
class Stage implements Activity {
  readonly vu: VU;
  readonly run: () => unknown;
  private readonly host: WorkerHost;
  private readonly deadline: number;
  private readonly alarm = new Alarm(() => this.vu.interrupt());
  private readonly onEnd: (ending: Ending<unknown>) => void;

  constructor(host: WorkerHost, vu: VU, run: () => unknown, limits: Limits, onEnd: Stage['onEnd']) {
    this.host = host;
    this.vu = vu;
    this.run = run;
    this.deadline = limits.deadline;
    this.onEnd = onEnd;
    if (limits.stoppable) stoppable.add(this);
    if (limits.deadline !== NEVER) this.alarm.set(limits.deadline);
    vu.start(this);
    if (limits.stoppable && stopRequested()) vu.interrupt();
  }

  overdue(time: number): boolean {
    this.host.flushIfSilent(time);
    return time >= this.deadline || (stoppable.has(this) && stopRequested());
  }

  end(outcome: Outcome, result: unknown): void {
    this.alarm.clear();
    stoppable.delete(this);
    const cell = cellOf(result);
    if (outcome === 'interrupted') this.onEnd({ status: now() >= this.deadline ? 'timed out' : 'interrupted' });
    else if (outcome === 'threw') this.onEnd(threw(this.host, result));
    else if (cell === undefined) this.onEnd({ status: 'done', value: result });
    else if (cell.state === 'fulfilled') this.onEnd({ status: 'done', value: cell.value });
    else if (cell.state === 'rejected') this.onEnd(threw(this.host, cell.value));
    else
      this.onEnd(
        threw(
          this.host,
          new Error(`The promise of ${this.vu.phase} never settled, and nothing is left that could settle it.`),
        ),
      );
  }
}

interface Limits {
  deadline: number;
  stoppable: boolean;
}

const UNTIL_STOPPED: Limits = { deadline: NEVER, stoppable: true };

const threw = (host: WorkerHost, error: unknown): Ending<never> => ({
  status: 'threw',
  error: host.script.tracer.describe(error),
});

const perform = (host: WorkerHost, vu: VU, run: () => unknown, limits: Limits): Promise<Ending<unknown>> =>
  new Promise((resolve) => new Stage(host, vu, run, limits, resolve));

/** Makes a VU and runs the script's top-level code for it. */
export async function createVU(host: WorkerHost, id: number, limits = UNTIL_STOPPED): Promise<Ending<VU>> {
  const vu = new VU(host, host.placement.enrol(id));
  const ending = await perform(host, vu, () => host.script.instantiate(vu), limits);
  if (ending.status !== 'done') return ending;
  if (id > 0) host.sharedCounters!.run.initializedVUs.increment();
  return { status: 'done', value: vu };
}

/** Gives a VU fresh module state and globals between two iterations. */
export function renewVU(host: WorkerHost, vu: VU, done: () => void): void {
  vu.phase = 'init';
  vu.modules = null;
  new Stage(
    host,
    vu,
    () => host.script.instantiate(vu),
    UNTIL_STOPPED,
    (ending) => {
      if (ending.status === 'threw') post({ type: 'initFailed', error: ending.error });
      vu.phase = 'iteration';
      done();
    },
  );
}

/** `convert` runs as a stage too, because it can reach the script's getters and `toJSON` methods. */
async function convertIn<T>(host: WorkerHost, vu: VU, limits: Limits, convert: () => T): Promise<Ending<T>> {
  return (await perform(host, vu, convert, limits)) as Ending<T>;
}

/** JSON would drop a hook that is given as a function. It becomes its export's name, or else what the options refuse. */
function namingHook(exports: VU['exports'], key: string, value: unknown): unknown {
  if (typeof value !== 'function' || !/^(setup|teardown)(VU)?$/i.test(key)) return value;
  return Object.keys(exports).find((name) => exports[name] === value) ?? { function: value.name };
}

export async function inspect(host: WorkerHost): Promise<Ending<Inspection>> {
  const created = await createVU(host, 0);
  if (created.status !== 'done') return created;
  const { exports } = created.value;
  // Its init code may have opened a connection.
  callbacksOf(created.value)!.close();
  return convertIn(host, created.value, UNTIL_STOPPED, () => ({
    options: JSON.stringify(exports.options, (key, value) => namingHook(exports, key, value)),
    functions: Object.keys(exports).filter((name) => typeof exports[name] === 'function'),
    metrics: host.recorder.registry.metrics,
  }));
}

/** As in k6, each of these functions gets a VU of its own, with fresh module state. */
export async function callExport<T>(
  host: WorkerHost,
  phase: Exclude<Phase, 'init' | 'iteration'>,
  { name, data: json, scenario }: { name: string; data: string | undefined; scenario?: ScenarioRun },
  convert: (result: unknown) => T,
): Promise<Ending<T>> {
  const limits = { deadline: now() + host.options[`${phase}Timeout`], stoppable: phase === 'setup' };
  const created = await createVU(host, 0, limits);
  if (created.status !== 'done') return created;
  const vu = created.value;
  if (scenario === undefined) vu.setTags(host.options.tags);
  else scenario.admit(vu);
  if (scenario === undefined) host.trace?.add({ kind: 'stage', name: phase });
  vu.phase = phase;
  vu.setGroup(`::${phase}`);
  const exported = vu.exports[name] as (data: unknown) => unknown;
  const ending = await perform(host, vu, () => exported(json === undefined ? undefined : fromSetupJson(json)), limits);
  vu.retire();
  vu.setGroup(`::${phase}`);
  recordTraffic(vu, now());
  return ending.status === 'done' ? convertIn(host, vu, limits, () => convert(ending.value)) : ending;
}

export function toSummaryFiles(result: unknown): SummaryFile[] {
  if (result === undefined || result === null) return [];
  if (typeof result !== 'object')
    throw new TypeError("handleSummary() must return an object, such as { stdout: text, 'summary.json': json }.");
  return Object.entries(result).flatMap(([target, content]): SummaryFile[] => {
    if (content === undefined || content === null) return [];
    const data = typeof content === 'string' ? content : bytesOf(content);
    if (data === undefined)
      throw new TypeError(`handleSummary() must give "${target}" a string or an ArrayBuffer. Use JSON.stringify().`);
    return [[target, data]];
  });
}
