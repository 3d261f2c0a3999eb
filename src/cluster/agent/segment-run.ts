import { now } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import { ExitCode } from '../../base/failure.ts';
import { Engine } from '../../engine/engine.ts';
import { type LoadCommand, LocalWorkers } from '../../engine/load-generators.ts';
import { rowsLeft } from '../../engine/rows.ts';
import { planOf } from '../../engine/test-run.ts';
import { equalSegment } from '../../options/segments.ts';
import type { Plan } from '../../plan/plan.ts';
import { SharedCounters } from '../../plan/shared-counters.ts';
import type { Given } from '../../plan/worker-commands.ts';
import type { AgentConfig, SegmentJob, ToAgent } from '../channel/messages.ts';
import { skipRows, type TakenRows } from '../rows.ts';
import type { ClockOffsets, CoordinatorConnection } from './coordinator-connection.ts';
import { Relay } from './relay.ts';

/**
 * The interval at which an agent sends its counts. While a flush is waiting for a busy worker, it also sends its health
 * and the other workers' results.
 */
const REPORTING = 1000;
const NOTICEABLY_LATE = 100;
/** The fields of orders that are times on the coordinator's clock. */
const TIMES = ['time', 'testStart', 'startAt'];

export interface Machine {
  /** Overrides the test's `workers` option. */
  workers: number | undefined;
  env: Record<string, string>;
}

/** One segment of a test on this machine's workers, which do what the coordinator orders. */
export class SegmentRun {
  private readonly coordinator: CoordinatorConnection;
  private readonly offsets: ClockOffsets;
  private readonly relay: Relay;
  private readonly engine: Engine;
  private readonly plan: Plan;
  private readonly sharedCounters: SharedCounters;
  private readonly generators: LocalWorkers;
  private readonly reporting: NodeJS.Timeout;
  private readonly underWay = new Set<Promise<void>>();
  private flushes = 0;
  private pausedFor = 0;
  private isLeaving = false;

  constructor(
    coordinator: CoordinatorConnection,
    offsets: ClockOffsets,
    job: SegmentJob,
    config: AgentConfig,
    program: Given<'load'>['program'],
    machine: Machine,
  ) {
    const { optionsJson, wantsSamples } = config;
    const workers = machine.workers ?? config.options.workers;
    const options = { ...config.options, ...equalSegment(job.index, job.count), workers };
    const plan = planOf(options);
    if (plan.part !== undefined) options.rps *= plan.maxVUs / plan.part.ofVUs || 1 / job.count;
    this.relay = new Relay(coordinator, offsets, job.count);
    const engine = new Engine(this.relay.log, this.relay);
    this.coordinator = coordinator;
    this.offsets = offsets;
    this.engine = engine;
    this.plan = plan;
    this.sharedCounters = new SharedCounters(plan);
    this.generators = new LocalWorkers(engine, plan, this.sharedCounters);
    engine.state.listen({
      stop: (cause) => this.isLeaving || coordinator.channel.send({ type: 'stopped', cause }),
      windDown: () => coordinator.channel.send({ type: 'woundDown' }),
    });
    engine.pool.load({ program, options, env: { ...(options.includeSystemEnvVars && machine.env), ...config.env } });
    engine.configure({ options, optionsJson, plan, sharedCounters: this.sharedCounters.memory, wantsSamples }, null);
    this.reporting = setInterval(() => {
      if (this.flushes === 0) return this.sendState(false);
      this.report();
      void this.generators.flush();
    }, REPORTING);
  }

  async createVUs(): Promise<void> {
    await this.generators.createVUs();
    this.sendState(false);
    this.coordinator.channel.send({ type: 'ready', roundTrip: this.offsets.roundTrip });
  }

  take(message: ToAgent): void {
    if (this.isLeaving) return;
    if (message.type === 'stop') this.engine.state.stop(message.cause.exitCode, message.cause.message);
    else if (message.type === 'windDown') this.engine.state.windDown();
    else if (message.type === 'order') {
      const work = this.carryOut(message).then(() => {
        this.underWay.delete(work);
        if (!this.isLeaving)
          this.coordinator.channel.send({ type: 'done', id: message.id, at: now() + this.offsets.monotonic });
      });
      this.underWay.add(work);
    }
  }

  /** Cuts any load short, without stopping the other agents, and sends what it has measured. */
  async close(): Promise<void> {
    const { engine, generators } = this;
    this.isLeaving = true;
    clearInterval(this.reporting);
    engine.state.stop(ExitCode.interrupted, 'the agent has left');
    await Promise.all(this.underWay);
    const time = now();
    await generators.ask('endLoad', null, () => time);
    await generators.flush(() => time);
    this.report();
    await engine.close();
  }

  /**
   * Workers must get orders in the sequence in which they arrived, so nothing is awaited before an order is passed on.
   */
  private async carryOut({ order, given, dueAt }: Extract<ToAgent, { type: 'order' }>): Promise<void> {
    const { engine, generators, offsets, pausedFor } = this;
    const due =
      dueAt === undefined
        ? undefined
        : () => Math.min(dueAt - offsets.monotonic + this.pausedFor - pausedFor, engine.state.stoppedAt);
    if (order === 'restartGauge') generators.gauge.restart();
    else if (order === 'skipRows') skipRows(engine, given as TakenRows);
    else if (order === 'flush') {
      this.flushes++;
      await generators.flush(due);
      this.flushes--;
      this.report();
    } else {
      const here = this.onThisClock(given) as Given<LoadCommand>;
      if (order === 'resume') this.pausedFor += (here as Given<'resume'>).shift;
      if (order === 'runScenario') this.warnIfLate(now() - (here as Given<'runScenario'>).startAt);
      await generators.ask(order, here, due);
      this.sendState(order === 'endLoad');
      if (order === 'endLoad')
        this.coordinator.channel.send({ type: 'rowsLeft', feeders: rowsLeft(engine, this.plan) });
    }
  }

  private onThisClock(given: unknown): unknown {
    if (given === null) return null;
    const entries = Object.entries(given as object);
    return Object.fromEntries(
      entries.map(([name, value]) => [name, TIMES.includes(name) ? value - this.offsets.monotonic : value]),
    );
  }

  private warnIfLate(by: number): void {
    if (by < NOTICEABLY_LATE) return;
    const message = `An agent heard of a scenario's start ${formatDuration(Math.round(by))} late, so it began after the others.`;
    this.engine.log({ level: 'warning', message });
  }

  private report(): void {
    this.relay.sendDelta();
    this.sendState(true);
  }

  private sendState(withHealth: boolean): void {
    const reading = withHealth ? this.generators.gauge.read() : undefined;
    this.coordinator.channel.sendSoon(
      { type: 'state', counts: this.sharedCounters.counts(), reading, incomplete: this.engine.state.incomplete },
      0,
    );
  }
}
