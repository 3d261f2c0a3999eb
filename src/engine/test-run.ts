import { availableParallelism } from 'node:os';
import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { Results } from '../metrics/results.ts';
import { isSource, withObserved } from '../options/observe.ts';
import type { Options, Resolved } from '../options/resolve.ts';
import type { Scenario } from '../options/scenarios.ts';
import { scriptView } from '../options/script-view.ts';
import { checkThresholds } from '../options/thresholds.ts';
import { type Plan, planRun } from '../plan/plan.ts';
import { planPart } from '../plan/plan-part.ts';
import { SharedCounters } from '../plan/shared-counters.ts';
import type { Inspection, SummaryFile } from '../plan/worker-commands.ts';
import type { GeneratorHealth } from '../results/health.ts';
import { SilenceWatch } from '../results/silence.ts';
import { checkFunctions, checkWarmUp } from './check-exports.ts';
import { Collector, type Observer } from './collector.ts';
import type { Engine } from './engine.ts';
import { exchangeTime, HealthRecord } from './health.ts';
import { type Hooks, Lifecycle, type Prepared } from './lifecycle.ts';
import { type LoadGenerators, LocalWorkers } from './load-generators.ts';
import { NoteKeeper } from './note-keeper.ts';
import { errorEntry } from './problems.ts';
import { RunControl } from './run-control.ts';
import { ScenarioFlow, waitWhilePaused } from './scenario-flow.ts';
import { Ticker } from './ticker.ts';

export type Phase = 'init' | 'setup' | 'load' | 'teardown' | 'done';

/** Gives the test's `setupVU` and `teardownVU` to the scenarios that have none. */
const scenariosOf = ({ scenarios, setupVU, teardownVU }: Options): Record<string, Scenario> =>
  Object.fromEntries(Object.entries(scenarios).map(([name, scenario]) => [name, { setupVU, teardownVU, ...scenario }]));

export function planOf(options: Options): Plan {
  const { workers = availableParallelism(), executionSegment = '0:1', executionSegmentSequence } = options;
  const whole = planRun(scenariosOf(options), options.agents === undefined ? workers : 1);
  return executionSegment === '0:1' ? whole : planPart(whole, executionSegment, executionSegmentSequence, workers);
}

/** Takes a loaded script through its lifecycle: VUs, setup, the scenarios, teardown. */
export class TestRun {
  readonly options: Options;
  /** What the script sees as `exec.test.options`. */
  readonly optionsJson: string;
  readonly plan: Plan;
  readonly sharedCounters: SharedCounters;
  readonly results: Results;
  readonly notes: NoteKeeper;
  /** The test's own setup and teardown. */
  readonly hooks: Hooks;
  readonly health = new HealthRecord();
  readonly silenceWatch = new SilenceWatch();
  readonly control: RunControl;
  phase: Phase = 'init';
  /** Set while a test that was started paused has its VUs, and waits. */
  isHeld = false;
  /** What `setup` returned, as JSON. */
  setupData: string | undefined;
  loadStart = Number.POSITIVE_INFINITY;
  /** When each scenario starts, on the clock that stands still during a pause. Absent until that is known. */
  starts: readonly number[] = [];
  droppedSamples = 0;

  private readonly engine: Engine;
  private readonly functions: readonly string[];
  /** A setup that was asked for while the test was held. */
  private earlySetup: Promise<Prepared> | undefined;
  private ticker: Ticker | undefined;
  /** Time spent only on messages to and from agents, which is left out of the duration. */
  private transit = 0;
  private testStart = Number.POSITIVE_INFINITY;
  private warmUpStart = Number.POSITIVE_INFINITY;
  private loadEnd = Number.POSITIVE_INFINITY;
  /** When the generators ended the load. With agents, the coordinator hears of it later. */
  private lastWork = Number.POSITIVE_INFINITY;
  private testEnd = Number.POSITIVE_INFINITY;

  /** Throws a Failure if the options and the script do not fit together. */
  constructor(engine: Engine, inspection: Inspection, resolved: Resolved, script: string) {
    const { options } = resolved;
    const { functions } = inspection;
    const metrics = withObserved(inspection.metrics, options.observe);
    checkFunctions(resolved, functions, script);
    checkThresholds(options.thresholds, metrics, resolved.locate);
    this.engine = engine;
    this.options = options;
    this.optionsJson = JSON.stringify(scriptView(resolved));
    this.functions = functions;
    const exported = (name: string): string | undefined => functions.find((each) => each === name);
    this.hooks = { setup: exported('setup'), teardown: exported('teardown') };
    this.plan = planOf(options);
    checkWarmUp(resolved, this.plan);
    this.control = new RunControl(this.plan, options.paused);
    this.sharedCounters = new SharedCounters(this.plan);
    const showsScopes = options.summaryMode === 'full' || options.out.some((output) => /^markdown\b/.test(output));
    this.results = new Results(metrics, options.thresholds, showsScopes);
    this.notes = new NoteKeeper(this.results, options);
  }

  /** Milliseconds since setup began, less the warm-up and pauses. As in k6, a counter's rate is over this time, teardown included. */
  get duration(): number {
    const end = Math.min(now(), this.testEnd);
    const leftOut = Math.max(0, Math.min(end, this.loadStart + this.warmedUp) - this.warmUpStart);
    return Math.max(0, end - this.testStart - leftOut - this.control.pausedFor - this.transit);
  }

  /** How much of the warm-up has passed. */
  get warmedUp(): number {
    return Math.min(this.options.warmUp, Math.max(0, Math.min(now(), this.loadEnd) - this.loadStart));
  }

  get generator(): GeneratorHealth | undefined {
    return this.health.judge({
      requestTime: (percent) => exchangeTime(this.results, percent),
      spareCores: this.options.agents === undefined && this.plan.workers < availableParallelism(),
      warmedUp: this.options.warmUp > 0,
    });
  }

  /** Gives the workers this run's options. `execute` begins with it. */
  configure(observer: Observer): Collector {
    const { options, optionsJson, plan, sharedCounters } = this;
    const collector = new Collector(this.results, this.notes, this.engine.redact(options.tags), {
      onSamples: observer.onSamples,
      onWindow: (window) => {
        this.silenceWatch.add(window);
        const load = { start: this.loadStart, end: this.lastWork, pausedFor: this.control.pausedFor };
        observer.onWindow(this.notes.annotate(window, load));
      },
    });
    const wantsSamples = observer.onSamples !== undefined;
    this.engine.configure(
      { options, optionsJson, plan, sharedCounters: sharedCounters.memory, wantsSamples },
      collector,
    );
    return collector;
  }

  /** Throws a Failure if the VUs cannot be made. From then on, what goes wrong is noted in the stop state. */
  async execute(
    observer: Observer,
    generators: LoadGenerators = new LocalWorkers(this.engine, this.plan, this.sharedCounters),
  ): Promise<void> {
    const { engine } = this;
    const collector = this.configure(observer);
    const sources = this.options.observe.some(isSource)
      ? (await import('./observe/sources.ts')).openSources(this.options.observe, collector, engine.log)
      : undefined;
    const ticker = new Ticker(this, engine, collector, generators, sources);
    this.ticker = ticker;
    await generators.createVUs();
    engine.state.failIfStopped();
    await this.control.attach(generators);
    this.isHeld = true;
    await waitWhilePaused(this.control, engine);
    this.isHeld = false;
    const early = await this.earlySetup;
    if (early === undefined) engine.state.failIfStopped();

    const lifecycle = new Lifecycle(engine, this.options);
    this.testStart = lifecycle.testStart;
    collector.beginAt(this.testStart);
    this.phase = 'setup';
    const prepared = early ? { ...early, data: this.setupData } : await lifecycle.setUp(this.hooks, this.setupData);
    this.setupData = prepared.data;
    const flow = new ScenarioFlow(engine, this, lifecycle, generators);
    this.starts = flow.starts;
    const warmsUp = this.options.warmUp > 0 && engine.state.stopped === null;
    if (warmsUp) {
      // What prepares the first scenarios comes before the cut, so it is left out with the rest.
      this.warmUpStart = now();
      await ticker.endPhase('setup', this.warmUpStart);
      this.measureFrom(Number.POSITIVE_INFINITY, collector, generators);
    }
    await flow.prepareOpening();
    if (!warmsUp) await ticker.endPhase('setup', now() + generators.lead);

    if (warmsUp || engine.state.stopped === null) await this.load(flow, ticker, collector, generators);
    else await flow.run(now());

    this.phase = 'teardown';
    await lifecycle.tearDown(this.hooks, prepared);
    this.testEnd = now();
    this.phase = 'done';
    await ticker.endPhase('teardown', this.testEnd);
    this.droppedSamples = collector.droppedSamples;
  }

  /** During the load, hands the observer all that has been measured so far, without waiting for the next second. */
  async endWindow(): Promise<void> {
    await this.ticker?.endPhase('load', now());
  }

  /** Runs `setup` while the test is held, in place of its later run, and also under `--no-setup`. */
  async setUpEarly(): Promise<void> {
    const lifecycle = new Lifecycle(this.engine, { ...this.options, noSetup: false });
    const setUp = async (): Promise<Prepared> => {
      const prepared = await lifecycle.setUp(this.hooks, undefined);
      this.setupData = prepared.data;
      return prepared;
    };
    this.earlySetup = this.earlySetup?.then(setUp) ?? setUp();
    await this.earlySetup;
  }

  /** What the script's `handleSummary` wants written. Undefined if it has none, or if that failed. */
  async handleSummary(data: () => object): Promise<SummaryFile[] | undefined> {
    if (!this.functions.includes('handleSummary')) return undefined;
    const { engine } = this;
    const timeout = this.options.handleSummaryTimeout;
    const dueAt = now() + timeout;
    const ending = await engine.pool.liveWorker().ask('handleSummary', { data: JSON.stringify(data()) }, () => dueAt);
    if (ending?.status === 'done') return ending.value;
    if (ending?.status === 'threw') engine.log(errorEntry(ending.error, 'handleSummary'));
    else if (ending?.status !== 'interrupted') {
      engine.log({
        level: 'error',
        message: `handleSummary() took over ${formatDuration(timeout)}. Raise handleSummaryTimeout.`,
      });
    }
    return undefined;
  }

  private measureFrom(time: number, collector: Collector, generators: LoadGenerators): void {
    collector.measuredFrom = time;
    void generators.ask('measureFrom', { time });
  }

  private async load(
    flow: ScenarioFlow,
    ticker: Ticker,
    collector: Collector,
    generators: LoadGenerators,
  ): Promise<void> {
    const { sharedCounters, options, control } = this;
    this.phase = 'load';
    this.loadStart = now() + generators.lead;
    const cut = this.loadStart + options.warmUp;
    if (options.warmUp > 0) this.measureFrom(cut, collector, generators);
    else this.transit = generators.lead;
    void generators.ask('beginLoad', null);
    control.beginLoad();
    ticker.start();
    await flow.run(this.loadStart);
    control.endLoad();
    const loadEnd = now();
    this.loadEnd = loadEnd;
    await generators.ask('endLoad', null, () => loadEnd);
    this.lastWork = generators.finishedAt ?? loadEnd;
    await ticker.stop();
    sharedCounters.settle();
    if (loadEnd < cut) this.measureFrom(loadEnd, collector, generators);
    await ticker.endPhase('load', now());
    if (generators.finishedAt !== undefined) this.transit += now() - generators.finishedAt;
  }
}
