import { setTimeout as delay } from 'node:timers/promises';
import { now } from '../base/clock.ts';
import { ExitCode } from '../base/failure.ts';
import { collectGarbage } from '../base/garbage.ts';
import { builtIn } from '../metrics/definitions.ts';
import { maskSelector } from '../metrics/selector.ts';
import type { Collector } from './collector.ts';
import type { Engine } from './engine.ts';
import type { LoadGenerators } from './load-generators.ts';
import type { Sources } from './observe/sources.ts';
import type { TestRun } from './test-run.ts';

const TICK = 1000;
/** Ticks come just before each whole second, so that the last one still sees the VUs of a run that ends on one. */
const TICK_LEAD = 20;
/** How long a window may stay open for agents that have not reported. */
const MAX_WINDOW = 10_000;

/** Each second of the load, samples the gauges, gathers the workers' deltas, judges `abortOnFail` and closes a window. */
export class Ticker {
  private readonly run: TestRun;
  private readonly engine: Engine;
  private readonly collector: Collector;
  private readonly generators: LoadGenerators;
  private readonly sources: Sources | undefined;
  private readonly ended = new AbortController();
  private ticking: Promise<unknown> | undefined;
  private hasMeasured = false;

  constructor(run: TestRun, engine: Engine, collector: Collector, generators: LoadGenerators, sources?: Sources) {
    this.run = run;
    this.engine = engine;
    this.collector = collector;
    this.generators = generators;
    this.sources = sources;
  }

  start(): void {
    const { warmUp } = this.run.options;
    const { gauge, lead } = this.generators;
    gauge.restart();
    this.sources?.start(this.run.loadStart);
    // Restart the gauge when measuring begins, so that neither the agents' idle wait nor lag during the warm-up gets
    // into a reading.
    const restarting = lead + warmUp > 0 && this.pause(lead + warmUp).then(() => gauge.restart());
    this.ticking = Promise.all([this.tick(), restarting]);
  }

  async stop(): Promise<void> {
    this.ended.abort();
    this.sources?.stop();
    await this.ticking;
    if (this.hasMeasured || this.run.options.warmUp > 0) this.sampleHealth();
    if (!this.hasMeasured) this.sampleVUs(this.run.sharedCounters.run.peakVUs.value);
  }

  async endPhase(phase: 'setup' | 'load' | 'teardown', end: number): Promise<void> {
    await this.generators.flush(() => end);
    this.collector.closeWindow(phase, end);
  }

  private pause(ms: number): Promise<void> {
    return delay(ms, undefined, { signal: this.ended.signal }).catch(() => {});
  }

  private async tick(): Promise<void> {
    const { run, engine, generators } = this;
    const isRemote = generators.lead > 0;
    const timeout = TICK * (isRemote ? 0.9 : 0.5);
    let closedAt = run.loadStart;
    for (let count = 1; ; count = Math.max(count + 1, Math.ceil((now() - run.loadStart) / TICK))) {
      await this.pause(run.loadStart + count * TICK - TICK_LEAD - generators.lead / 4 - now());
      if (this.ended.signal.aborted) return;
      // The last window has been processed, so almost nothing is live and a collection is cheap.
      if (count > 1) collectGarbage();
      if (!isRemote) this.sampleGauges();
      // Thresholds are judged on all workers' samples up to one moment, unless a worker is too busy to answer.
      const askedAt = now();
      const isWhole = await Promise.race([generators.flush().then(() => true), this.pause(timeout)]);
      if (isRemote && !this.ended.signal.aborted) this.sampleGauges();
      const breached = engine.state.stopped === null ? run.results.findBreaches(run.duration) : [];
      if (breached.length > 0) {
        engine.state.stop(
          ExitCode.thresholds,
          `thresholds on ${breached.map((name) => maskSelector(name)).join(', ')} were crossed, and abortOnFail stopped the test`,
        );
      }
      // Keep the window open for late agents, or it would show a false dip and the next one a spike.
      if (isRemote && !isWhole && askedAt - closedAt < MAX_WINDOW) continue;
      closedAt = askedAt;
      this.collector.closeWindow('load', askedAt);
    }
  }

  private isMeasuring(): boolean {
    return this.run.warmedUp >= this.run.options.warmUp;
  }

  private sampleGauges(): void {
    this.hasMeasured = this.isMeasuring();
    this.sampleVUs(this.run.sharedCounters.run.activeVUs.value);
    this.sampleHealth();
  }

  private sampleVUs(active: number): void {
    this.collector.sample([
      [builtIn.vus, active],
      [builtIn.vus_max, this.run.sharedCounters.run.initializedVUs.value],
    ]);
  }

  private sampleHealth(): void {
    const reading = this.generators.gauge.read();
    if (reading === undefined) return;
    if (this.isMeasuring()) this.run.health.add(reading);
    this.collector.sample([
      [builtIn.loadwright_cpu, reading.cpu],
      [builtIn.loadwright_worker_busy, reading.workerBusy],
      [builtIn.loadwright_loop_lag, reading.worstLag],
    ]);
  }
}
