import { now } from '../base/clock.ts';
import type { LogEntry } from '../base/log.ts';
import { WarningBudget } from '../base/warning-budget.ts';
import type { FailedExchange } from '../metrics/failed-exchange.ts';
import { Recorder } from '../metrics/recorder.ts';
import { SAMPLE_WIDTH, SampleLog } from '../metrics/samples.ts';
import { TraceList } from '../metrics/traces.ts';
import { loadModule } from '../modules/load.ts';
import { shareBodyAllowance } from '../net/http/body-limits.ts';
import { Dialer } from '../net/socket/dialer.ts';
import type { Options } from '../options/resolve.ts';
import type { Plan } from '../plan/plan.ts';
import { SharedCounters } from '../plan/shared-counters.ts';
import type { Configuration, Given } from '../plan/worker-commands.ts';
import type { Host, InstanceView, Throttled } from '../runtime/host.ts';
import { Script } from '../runtime/script.ts';
import type { SecretAnswer } from '../secrets/store.ts';
import { askForSecret, post, postLog, postSamples, requestStop, share } from './channel.ts';
import { ErrorTally } from './error-tally.ts';
import { openFile, readBinary, readText } from './files.ts';
import { MemoryBudget } from './memory-budget.ts';
import { PartPlacement } from './placement.ts';
import { RateLimiter } from './rate-limiter.ts';
import { WorkerTrace } from './trace.ts';

const MAX_FOLDED_TAGS = 100;
/** The worker sends a delta by itself after this long, when a script's loop keeps it from reading its messages. */
const MAX_SILENCE = 1500;

/** The services of one worker, as its VUs see them. */
export class WorkerHost implements Host {
  readonly recorder = new Recorder((key) => this.warnOfFolding(key));
  readonly env: Readonly<Record<string, string>>;
  readonly entry: string;
  readonly script: Script;
  readonly errors: ErrorTally;
  readonly tracedRequests = new TraceList();
  readonly load = loadModule;
  readonly openFile = openFile;
  readonly share = share;
  readonly log = (entry: LogEntry): void => {
    const hasNoLoad = (this.sharedCounters?.run.activeVUs.value ?? 0) === 0;
    if (entry.level !== 'debug' || this.options.verbose) postLog(entry, hasNoLoad);
  };
  options: Options;
  systemTags: Host['systemTags'] = {};
  optionsJson = '{}';
  trace: WorkerTrace | null = null;
  placement = new PartPlacement(undefined);
  testStart = Number.POSITIVE_INFINITY;
  /** Set as soon as a VU of this worker has asked for it, before the main thread tells all workers. */
  windingDown = false;
  isPaused = false;
  // Set by `configure`, before any code that needs them can run.
  dialer!: Dialer;
  plan!: Plan;
  sharedCounters: SharedCounters | undefined;

  private readonly modules: readonly string[];
  private memory: MemoryBudget | undefined;
  private readonly warnings = new WarningBudget();
  private readonly secrets = new Map<string, Promise<SecretAnswer>>();
  private readonly foldedTags = new Set<string>();
  private limiter: RateLimiter | undefined;
  private droppedSamples = 0;
  private flushedAt = now();

  constructor({ program, env, options }: Given<'load'>) {
    this.env = env;
    this.entry = program.entry;
    this.modules = program.modules;
    // Code shared with Node finds `process`, and would miss the -e variables. A worker's copy is its own.
    Object.assign(process.env, env);
    this.options = options;
    this.script = new Script(program, this);
    this.errors = new ErrorTally(this.script.tracer);
  }

  configure({ options, optionsJson, plan, sharedCounters, wantsSamples, trace }: Configuration): void {
    const { recorder } = this;
    this.options = options;
    this.optionsJson = optionsJson;
    this.systemTags = Object.fromEntries(options.systemTags.map((name) => [name, true]));
    this.dialer = new Dialer(options);
    this.plan = plan;
    this.placement = new PartPlacement(plan.part);
    this.sharedCounters = new SharedCounters(plan, sharedCounters);
    shareBodyAllowance(plan.workers);
    for (const { selector } of options.thresholds)
      for (const [key, value] of selector.tags) recorder.limits.keep(key, value);
    if (trace !== undefined) {
      this.trace = new WorkerTrace(trace, this.script.tracer);
      recorder.samples = { add: this.trace.takeSample.bind(this.trace), flush() {} };
    }
    if (!wantsSamples) return;
    recorder.samples = new SampleLog(recorder.registry.metrics, (chunk) => {
      if (!postSamples(chunk)) this.droppedSamples += chunk.data.length / SAMPLE_WIDTH;
    });
  }

  /** Starts to watch the memory, before this worker makes so many VUs. */
  budgetFor(count: number): MemoryBudget | undefined {
    this.memory = this.options.noMemoryCheck ? undefined : new MemoryBudget(this.plan, count, this.modules);
    return this.memory;
  }

  /** Whether the running test can have another VU. Warns if not. */
  hasRoomForVU(): boolean {
    if (!this.memory?.isNearlyFull()) return true;
    this.warnOnce(
      'Memory is nearly full, so the test gets fewer VUs than maxVUs allows. Give it more memory or --agents.',
    );
    return false;
  }

  warnOnce(message: string, key = message, fields?: Record<string, string>): void {
    if (this.warnings.admit(key, message) === 'drop') return;
    post({ type: 'warning', key, entry: { level: 'warning', message, fields } });
  }

  reportError(error: unknown): void {
    this.errors.add(error, now() >= this.recorder.measuredFrom);
  }

  readFile(path: string, binary: boolean, keep: boolean): string | ArrayBuffer {
    return binary ? readBinary(path, keep) : readText(path, keep, (message) => this.warnOnce(message));
  }

  /** A failure is not kept, so that the next call tries again. */
  async secret(source: string | undefined, key: string): Promise<string> {
    const id = JSON.stringify([source, key]);
    const asked = this.secrets.get(id) ?? askForSecret(source, key);
    this.secrets.set(id, asked);
    const answer = await asked;
    if ('value' in answer) return answer.value;
    this.secrets.delete(id);
    throw new Error(answer.problem);
  }

  throttle(request: Throttled): void {
    this.limiter ??= new RateLimiter(this.options.rps, this.sharedCounters!.run.nextRequestMicros);
    this.limiter.add(request);
  }

  showFailure(exchange: FailedExchange): void {
    post({ type: 'failedExchange', exchange });
  }

  instance(): InstanceView {
    const { sharedCounters } = this;
    return {
      iterationsCompleted: sharedCounters?.total('completed') ?? 0,
      iterationsInterrupted: sharedCounters?.total('interrupted') ?? 0,
      vusActive: sharedCounters?.run.activeVUs.value ?? 0,
      vusInitialized: sharedCounters?.run.initializedVUs.value ?? 0,
      currentTestRunDuration: Math.max(0, now() - this.testStart),
    };
  }

  windDown(message: string): void {
    if (!this.windingDown) post({ type: 'windDown', message });
    this.windingDown = true;
  }

  abort(message: string): void {
    // This worker starts nothing more, even before the main thread has heard.
    requestStop();
    post({ type: 'abort', message });
  }

  markFailed(message: string): void {
    post({ type: 'markFailed', message });
  }

  flush(): void {
    this.flushedAt = now();
    this.recorder.samples?.flush();
    const traces = this.tracedRequests.take();
    if (traces.length > 0) post({ type: 'tracedRequests', traces });
    const delta = this.recorder.takeDelta();
    post({ type: 'delta', delta, repeats: this.errors.take(), droppedSamples: this.droppedSamples });
    this.droppedSamples = 0;
  }

  flushIfSilent(time: number): void {
    if (time - this.flushedAt > MAX_SILENCE && this.sharedCounters !== undefined) this.flush();
  }

  private warnOfFolding(key: string): void {
    const tag = key === 'url' ? 'name' : key;
    if (this.foldedTags.has(tag) || this.foldedTags.size >= MAX_FOLDED_TAGS) return;
    this.foldedTags.add(tag);
    const cure = tag === 'name' ? 'Give such requests one name, with a name tag or http.url' : 'Keep ids out of tags';
    this.warnOnce(
      `The tag "${tag}" has too many values, so further ones are counted together. Totals and thresholds stay exact. ${cure}.`,
    );
  }
}
