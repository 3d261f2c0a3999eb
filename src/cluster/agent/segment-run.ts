import { now } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import { ExitCode } from '../../base/failure.ts';
import { type LoadCommand, LocalCrew } from '../../engine/load-generators.ts';
import { planOf } from '../../engine/test-run.ts';
import { equalSegment } from '../../options/segments.ts';
import type { Plan } from '../../plan/plan.ts';
import { Board } from '../../plan/shared-counters.ts';
import type { Given } from '../../plan/worker-commands.ts';
import type { Brief, Offer, ToAgent } from '../channel/messages.ts';
import { rowsLeft, skipRows, type TakenRows } from '../rows.ts';
import type { ClockOffsets, Line } from './coordinator-connection.ts';
import { RelaySession } from './relay.ts';

/** How often counts go out unasked, and health and the other workers' results while one is too busy to answer. */
const REPORTING = 1000;
const NOTICEABLY_LATE = 100;
/** The fields of orders that are times on the coordinator's clock. */
const TIMES = ['time', 'testStart', 'startAt'];

export interface Machine {
  /** Takes the place of the test's own number. */
  workers: number | undefined;
  env: Record<string, string>;
}

/** One segment of a test on this machine's workers, which do what the coordinator orders. */
export class SegmentRun {
  private readonly line: Line;
  private readonly offsets: ClockOffsets;
  private readonly session: RelaySession;
  private readonly plan: Plan;
  private readonly board: Board;
  private readonly crew: LocalCrew;
  private readonly reporting: NodeJS.Timeout;
  private readonly underWay = new Set<Promise<void>>();
  private flushes = 0;
  private pausedFor = 0;
  private isLeaving = false;

  constructor(
    line: Line,
    offsets: ClockOffsets,
    offer: Offer,
    brief: Brief,
    program: Given<'load'>['program'],
    machine: Machine,
  ) {
    const { optionsJson, wantsSamples } = brief;
    const workers = machine.workers ?? brief.options.workers;
    const options = { ...brief.options, ...equalSegment(offer.index, offer.count), workers };
    const plan = planOf(options);
    if (plan.part !== undefined) options.rps *= plan.maxVUs / plan.part.ofVUs || 1 / offer.count;
    const session = new RelaySession(line, offsets, offer.count);
    this.line = line;
    this.offsets = offsets;
    this.session = session;
    this.plan = plan;
    this.board = new Board(plan);
    this.crew = new LocalCrew(session, plan, this.board);
    session.remote = {
      stop: (cause) => this.isLeaving || line.link.send({ type: 'stopped', cause }),
      windDown: () => line.link.send({ type: 'woundDown' }),
    };
    session.load({ program, options, env: { ...(options.includeSystemEnvVars && machine.env), ...brief.env } });
    session.configure({ options, optionsJson, plan, board: this.board.memory, wantsSamples }, null);
    this.reporting = setInterval(() => {
      if (this.flushes === 0) return this.sendState(false);
      this.report();
      void this.crew.flush();
    }, REPORTING);
  }

  async createVUs(): Promise<void> {
    await this.crew.createVUs();
    this.sendState(false);
    this.line.link.send({ type: 'ready', roundTrip: this.offsets.roundTrip });
  }

  take(message: ToAgent): void {
    if (this.isLeaving) return;
    if (message.type === 'stop') this.session.stop(message.cause.exitCode, message.cause.message);
    else if (message.type === 'windDown') this.session.windDown();
    else if (message.type === 'order') {
      const work = this.carryOut(message).then(() => {
        this.underWay.delete(work);
        if (!this.isLeaving) this.line.link.send({ type: 'done', id: message.id, at: now() + this.offsets.monotonic });
      });
      this.underWay.add(work);
    }
  }

  /** Cuts any load short, without stopping the other agents, and sends what it has measured. */
  async close(): Promise<void> {
    const { session, crew } = this;
    this.isLeaving = true;
    clearInterval(this.reporting);
    session.stop(ExitCode.interrupted, 'the agent has left');
    await Promise.all(this.underWay);
    const time = now();
    await crew.ask('endLoad', null, () => time);
    await crew.flush(() => time);
    this.report();
    await session.close();
  }

  /** Workers get the orders in the order in which they came, so nothing is awaited before they are passed on. */
  private async carryOut({ order, given, dueAt }: Extract<ToAgent, { type: 'order' }>): Promise<void> {
    const { session, crew, offsets, pausedFor } = this;
    const due =
      dueAt === undefined
        ? undefined
        : () => Math.min(dueAt - offsets.monotonic + this.pausedFor - pausedFor, session.stoppedAt);
    if (order === 'restartGauge') crew.gauge.restart();
    else if (order === 'skipRows') skipRows(session, given as TakenRows);
    else if (order === 'flush') {
      this.flushes++;
      await crew.flush(due);
      this.flushes--;
      this.report();
    } else {
      const here = this.onThisClock(given) as Given<LoadCommand>;
      if (order === 'resume') this.pausedFor += (here as Given<'resume'>).shift;
      if (order === 'runScenario') this.warnIfLate(now() - (here as Given<'runScenario'>).startAt);
      await crew.ask(order, here, due);
      this.sendState(order === 'endLoad');
      if (order === 'endLoad') this.line.link.send({ type: 'rowsLeft', feeders: rowsLeft(session, this.plan) });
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
    this.session.log({ level: 'warning', message });
  }

  private report(): void {
    this.session.sendDelta();
    this.sendState(true);
  }

  private sendState(withHealth: boolean): void {
    const reading = withHealth ? this.crew.gauge.read() : undefined;
    this.line.link.sendSoon(
      { type: 'state', counts: this.board.counts(), reading, incomplete: this.session.incomplete },
      0,
    );
  }
}
