import { now } from '../base/clock.ts';
import { ExitCode, Failure } from '../base/failure.ts';
import type { Log } from '../base/log.ts';
import type { DeltaReader } from '../metrics/delta.ts';
import type { Options } from '../options/resolve.ts';
import type { Configuration, Given, Inspection } from '../plan/worker-commands.ts';
import type { Program } from '../program/program.ts';
import type { Cause } from '../results/outcome.ts';
import type { ScriptError } from '../runtime/tracer.ts';
import { Redactor } from '../secrets/redactor.ts';
import type { SecretAnswer } from '../secrets/store.ts';
import { SecretStore } from '../secrets/store.ts';
import type { Collector } from './collector.ts';
import { errorEntry, Problems } from './problems.ts';
import { redactEvent } from './redact-messages.ts';
import { SharedStore } from './shared-store.ts';
import { type Loss, type WorkerEvent, WorkerHandle } from './worker-handle.ts';

/** What workers report that is the same on whichever machine they run. */
export type Report = Extract<
  WorkerEvent,
  { type: 'log' | 'warning' | 'error' | 'delta' | 'samples' | 'failedExchange' | 'markFailed' }
>;

const describeError = ({ place, message, detail }: ScriptError): string =>
  `${place === '' ? '' : `${place}: `}${message}${detail === '' ? '' : `\n${detail}`}`;

/** The workers that hold one script, and what they report. */
export class Session {
  readonly problems: Problems;
  readonly log: Log;
  readonly workers: WorkerHandle[] = [];
  /** The absolute paths of the files that the script has opened. */
  readonly openedFiles = new Set<string>();
  /** The first reason for stopping early. */
  stopped: Cause | null = null;
  /** With those that came too late to matter. */
  stopRequests = 0;
  stoppedAt = Number.POSITIVE_INFINITY;
  /** Set once the load is to end early without failing. */
  windingDown = false;
  /** Set once the summary is out, and nothing is left to stop. */
  isOver = false;
  markedFailed: Cause | null = null;
  /** Set when a stuck worker has taken samples with it. */
  incomplete: Cause | null = null;

  /** Those on other machines who must hear of an early end. */
  remote: { stop(cause: Cause): void; windDown(): void } | undefined;
  readonly shared = new SharedStore();

  private readonly redactor = new Redactor();
  private readonly secrets = new SecretStore(this.redactor);
  private script: Given<'load'> | null = null;
  private configuration: Configuration | null = null;
  private collector: Collector | null = null;

  /** The first worker starts at once, so that it boots while the script is being compiled. */
  constructor(log: Log) {
    this.log = log;
    this.problems = new Problems(log);
    this.spawn();
  }

  /** Runs the script's top-level code once, to learn its options. Throws a Failure if that does not work. */
  async inspect(program: Program, env: Record<string, string>, defaults: Options): Promise<Inspection> {
    await this.secrets.open(defaults.secretSource, process.env);
    this.load({ program, env, options: defaults });
    const worker = this.workers[0]!;
    const ending = await worker.ask('inspect', null, () => this.stoppedAt);
    this.failIfStopped();
    if (ending?.status === 'done') return ending.value;
    throw new Failure(
      ExitCode.scriptError,
      ending?.status === 'threw' ? describeError(ending.error) : 'The script did not load.',
    );
  }

  load(script: Given<'load'>): void {
    this.script = script;
    this.workers[0]!.tell('load', script);
  }

  /** Brings the number of workers up to the plan's, and gives them the options. */
  configure(configuration: Configuration, collector: Collector | null): void {
    this.configuration = configuration;
    this.collector = collector;
    for (const { selector } of configuration.options.thresholds)
      for (const [key, value] of selector.tags) this.redactor.spareTag(key, value);
    for (const worker of this.workers) worker.tell('configure', configuration);
    while (this.workers.length < configuration.plan.workers) this.spawn();
  }

  /** A copy of JSON data without the secrets that the script has fetched. What workers report has been through this. */
  redact<T>(value: T): T {
    return this.redactor.data(value);
  }

  /** A worker for setup, teardown or the summary: a new one, if all have been lost. */
  liveWorker(): WorkerHandle {
    return this.workers.find(({ lost }) => lost === null) ?? this.spawn();
  }

  /** Interrupts init code, setup and iterations. Teardown and the summary still run. */
  stop(exitCode: ExitCode, message: string): void {
    this.stopRequests++;
    if (this.stopped !== null) return;
    this.stopped = { exitCode, message };
    this.stoppedAt = now();
    for (const worker of this.workers) worker.stop();
    this.remote?.stop(this.stopped);
  }

  /** Ends the load early as if its time were up: iterations under way finish, and the run can still pass. */
  windDown(message?: string): void {
    if (this.windingDown) return;
    this.windingDown = true;
    if (message !== undefined) this.log({ level: 'info', message });
    for (const worker of this.workers) worker.tell('windDown', null);
    this.remote?.windDown();
  }

  /** For a stop before setup, when there is nothing to tear down or to summarise. */
  failIfStopped(): void {
    if (this.stopped !== null) throw new Failure(this.stopped.exitCode, this.stopped.message);
  }

  /** Ends the run for an exception outside an iteration. */
  failStage(stage: string, error: ScriptError): void {
    if (this.stopped === null || stage !== 'init') this.log(errorEntry(error, stage));
    this.stop(ExitCode.scriptError, `the script threw in ${stage}: ${error.message}`);
  }

  secret(source: string | undefined, key: string): Promise<SecretAnswer> {
    return this.secrets.get(source, key);
  }

  /** Takes what the workers of another machine have reported. */
  receive(report: Report, deltas: DeltaReader): void {
    this.take(redactEvent(report, this.redactor) as Report, deltas);
  }

  async close(): Promise<void> {
    this.secrets.close();
    await Promise.all(this.workers.map((worker) => worker.close()));
  }

  private spawn(): WorkerHandle {
    const worker = new WorkerHandle(
      (event, from) => this.onEvent(event, from),
      (loss) => this.onLost(loss),
      this.redactor,
    );
    if (this.script !== null) worker.tell('load', this.script);
    if (this.configuration !== null) worker.tell('configure', this.configuration);
    this.workers.push(worker);
    return worker;
  }

  /** A stuck worker takes at most its last second of samples with it. A crash leaves the whole run in doubt. */
  private onLost(loss: Loss): void {
    if (loss.stuck) {
      const message = `${loss.message} It was stopped, and the samples of its last second are missing from the results.`;
      this.problems.warn(message, { level: 'warning', message });
      this.incomplete ??= {
        exitCode: ExitCode.scriptError,
        message: 'the script got stuck, so the results are incomplete',
      };
    } else {
      this.problems.warn(loss.message, { level: 'error', message: loss.message });
      this.stop(ExitCode.internal, 'a worker was lost, so the results are incomplete');
    }
  }

  protected take(event: Report, deltas: DeltaReader): void {
    switch (event.type) {
      case 'log':
        this.log(event.entry);
        break;
      case 'warning':
        this.problems.warn(event.key, event.entry);
        break;
      case 'error':
        this.problems.error(event.key, event.error);
        break;
      case 'delta':
        for (const [key, count] of event.repeats) this.problems.repeat(key, count);
        if (this.collector === null) break;
        this.collector.add(deltas, event.delta);
        this.collector.droppedSamples += event.droppedSamples;
        break;
      case 'samples':
        this.collector?.onSamples?.(event.chunk);
        break;
      case 'failedExchange':
        this.collector?.addFailure(event.exchange);
        break;
      case 'markFailed':
        this.markedFailed ??= { exitCode: ExitCode.markedFailed, message: event.message };
        break;
    }
  }

  private onEvent(event: WorkerEvent, from: WorkerHandle): void {
    switch (event.type) {
      case 'windDown':
        this.windDown(event.message);
        break;
      case 'abort':
        this.stop(ExitCode.aborted, event.message);
        break;
      case 'initFailed':
        this.failStage('init', event.error);
        break;
      case 'opened':
        this.openedFiles.add(event.path);
        break;
      case 'wantSecret':
        void this.secret(event.source, event.key).then((answer) => event.port.postMessage(answer));
        break;
      case 'wantShared':
        this.shared.want(event.key, from);
        break;
      case 'builtShared':
        this.shared.put(event.key, event.value);
        break;
      default:
        this.take(event, from.deltas);
    }
  }
}
