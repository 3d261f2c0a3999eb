import { ExitCode, Failure } from '../base/failure.ts';
import type { Log } from '../base/log.ts';
import type { DeltaReader } from '../metrics/delta.ts';
import type { Options } from '../options/resolve.ts';
import type { Configuration, Inspection } from '../plan/worker-commands.ts';
import type { Program } from '../program/program.ts';
import type { TraceEvent, TraceSettings } from '../runtime/trace.ts';
import type { ScriptError } from '../runtime/tracer.ts';
import { Redactor } from '../secrets/redactor.ts';
import type { SecretAnswer } from '../secrets/store.ts';
import { SecretStore } from '../secrets/store.ts';
import type { Collector } from './collector.ts';
import { errorEntry, Problems } from './problems.ts';
import { redactEvent } from './redact-messages.ts';
import { type Report, ReportRouter } from './report-router.ts';
import { SharedStore } from './shared-store.ts';
import { StopState } from './stop-state.ts';
import { type Loss, type WorkerEvent, WorkerHandle } from './worker-handle.ts';
import { WorkerPool } from './worker-pool.ts';

/** On an agent, the coordinator takes the workers' reports and answers their requests for secrets. */
export interface Upstream {
  take(report: Report, deltas: DeltaReader): void;
  secret(source: string | undefined, key: string): Promise<SecretAnswer>;
}

const describeError = ({ place, message, detail }: ScriptError): string =>
  `${place === '' ? '' : `${place}: `}${message}${detail === '' ? '' : `\n${detail}`}`;

/** The main thread's side of one script: it connects the workers to the log, the results, the secrets and the stop state. */
export class Engine {
  readonly log: Log;
  readonly problems: Problems;
  readonly state: StopState;
  readonly pool: WorkerPool;
  readonly shared = new SharedStore();
  /** The absolute paths of the files that the script has opened. */
  readonly openedFiles = new Set<string>();
  /** Set before a run, it is told of each request and check. */
  follower: { settings: TraceSettings; take(event: TraceEvent): void } | undefined;

  private readonly redactor = new Redactor();
  private readonly secrets = new SecretStore(this.redactor);
  private readonly router: ReportRouter;
  private readonly upstream: Upstream | undefined;

  constructor(log: Log, upstream?: Upstream) {
    this.log = log;
    this.upstream = upstream;
    this.problems = new Problems(log);
    this.state = new StopState(log);
    this.router = new ReportRouter(log, this.problems, this.state);
    this.pool = new WorkerPool(
      () =>
        new WorkerHandle(
          (event, from) => this.onEvent(event, from),
          (loss) => this.onLost(loss),
          this.redactor,
        ),
    );
    this.state.listen(this.pool);
  }

  get droppedLogs(): number {
    return this.router.droppedLogs;
  }

  /** Runs the script's top-level code once, to learn its options. Throws a Failure if that does not work. */
  async inspect(program: Program, env: Record<string, string>, defaults: Options): Promise<Inspection> {
    await this.secrets.open(defaults.secretSource, process.env);
    this.pool.load({ program, env, options: defaults });
    const worker = this.pool.workers[0]!;
    const ending = await worker.ask('inspect', null, () => this.state.stoppedAt);
    this.state.failIfStopped();
    if (ending?.status === 'done') return ending.value;
    throw new Failure(
      ExitCode.scriptError,
      ending?.status === 'threw' ? describeError(ending.error) : 'The script did not load.',
    );
  }

  configure(configuration: Configuration, collector: Collector | null): void {
    this.router.collectInto(collector);
    for (const { selector } of configuration.options.thresholds)
      for (const [key, value] of selector.tags) this.redactor.spareTag(key, value);
    this.pool.configure({ ...configuration, trace: this.follower?.settings });
  }

  /** A copy of JSON data without the secrets that the script has fetched. Workers' reports are redacted already. */
  redact<T>(value: T): T {
    return this.redactor.data(value);
  }

  /** Ends the run for an exception outside an iteration. */
  failStage(stage: string, error: ScriptError): void {
    if (this.state.stopped === null || stage !== 'init') this.log(errorEntry(error, stage));
    this.state.stop(ExitCode.scriptError, `the script threw in ${stage}: ${error.message}`);
  }

  secret(source: string | undefined, key: string): Promise<SecretAnswer> {
    return this.upstream?.secret(source, key) ?? this.secrets.get(source, key);
  }

  /** Takes what the workers of another machine have reported. */
  receive(report: Report, deltas: DeltaReader): void {
    this.router.take(redactEvent(report, this.redactor) as Report, deltas);
  }

  async close(): Promise<void> {
    this.secrets.close();
    await this.pool.close();
  }

  /** A stuck worker loses at most its last second of samples. After a crash, none of the results can be trusted. */
  private onLost(loss: Loss): void {
    if (loss.stuck) {
      const message = `${loss.message} It was stopped, and the samples of its last second are missing from the results.`;
      this.problems.warn(message, { level: 'warning', message });
      this.state.markIncomplete({
        exitCode: ExitCode.scriptError,
        message: 'the script got stuck, so the results are incomplete',
      });
    } else {
      this.problems.warn(loss.message, { level: 'error', message: loss.message });
      this.state.stop(ExitCode.internal, 'a worker was lost, so the results are incomplete');
    }
  }

  private onEvent(event: WorkerEvent, from: WorkerHandle): void {
    switch (event.type) {
      case 'windDown':
        this.state.windDown(event.message);
        break;
      case 'abort':
        this.state.stop(ExitCode.aborted, event.message);
        break;
      case 'initFailed':
        this.failStage('init', event.error);
        break;
      case 'trace':
        this.follower?.take(event.event);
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
        (this.upstream ?? this.router).take(event, from.deltas);
    }
  }
}
