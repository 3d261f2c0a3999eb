import { setTimeout as delay } from 'node:timers/promises';
import { now } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import { ExitCode, Failure, messageOf } from '../../base/failure.ts';
import { addLateness } from '../../base/lateness.ts';
import { plural, printable } from '../../base/text.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Reading } from '../../engine/health.ts';
import { type LoadCommand, type LoadGenerators, LocalWorkers } from '../../engine/load-generators.ts';
import type { TestRun } from '../../engine/test-run.ts';
import { DeltaReader } from '../../metrics/delta.ts';
import type { Given } from '../../plan/worker-commands.ts';
import { type RowsLeft, shortageOf } from '../../results/rows.ts';
import { Broker } from '../channel/broker.ts';
import { DeltaMerger } from '../channel/merger.ts';
import type { AgentConfig, FromAgent, Order, ToAgent } from '../channel/messages.ts';
import { handOverRows } from '../rows.ts';
import { type Member, Roster } from './roster.ts';

/** How many milliseconds ahead a start is announced: a minimum, plus some for each agent. */
const LEAD = { least: 250, each: 1 };
const POLL = 20;

export interface RemoteAgentSettings {
  redis: string;
  secret: Buffer;
  archive: Uint8Array;
  config: Omit<AgentConfig, 'archive'>;
}

/** The agents of one test, which make its load. Setups, teardowns and the verdict stay with the coordinator. */
export class RemoteAgents implements LoadGenerators {
  lead: number;
  finishedAt: number | undefined;
  readonly gauge = {
    restart: (): void => {
      this.readings = [];
      void this.order('restartGauge', null);
    },
    read: (): Reading | undefined => this.worstReading(),
  };

  private readonly run: TestRun;
  private readonly engine: Engine;
  private readonly settings: RemoteAgentSettings;
  private readonly broker: Broker;
  private readonly roster: Roster;
  private readonly local: LocalWorkers;
  private readonly merger = new DeltaMerger();
  private readonly merged = new DeltaReader();
  private readonly rowsLeft: RowsLeft[] = [];
  private readings: Reading[] = [];
  private firstWoundDownAt = Number.POSITIVE_INFINITY;
  private lastId = 0;
  private hasHandedOverRows = false;
  private isLoadOver = false;
  private closing: Promise<void> | undefined;

  constructor(run: TestRun, engine: Engine, settings: RemoteAgentSettings) {
    const count = run.options.agents!;
    this.run = run;
    this.engine = engine;
    this.settings = settings;
    this.lead = LEAD.least;
    this.local = new LocalWorkers(engine, run.plan, run.sharedCounters);
    this.broker = new Broker(settings.redis, engine.log);
    this.roster = new Roster(this.broker, settings.secret, count, engine, {
      onMessage: (member, message) => this.onMessage(member, message),
      onLost: (member, reason) => this.onLost(member, reason),
      onFault: (error) =>
        engine.state.stop(ExitCode.internal, `a message from an agent could not be used: ${messageOf(error)}`),
    });
    engine.state.listen({
      stop: (cause) => this.tell({ type: 'stop', cause }),
      windDown: () => this.tell({ type: 'windDown' }),
    });
  }

  async createVUs(): Promise<void> {
    const { engine, broker, roster, settings } = this;
    const { agentTimeout } = this.run.options;
    const count = roster.members.length;
    const dueAt = now() + agentTimeout;
    const givesUp = (): boolean => engine.state.stopped !== null || now() > dueAt;
    const fail = (message: string): void => engine.state.stop(ExitCode.agents, message);
    const within = `within ${formatDuration(agentTimeout)}`;
    if (!(await broker.connect(givesUp)))
      return fail(
        `Redis at ${broker.name} did not answer ${within}. Check that it runs, and whether it wants redis:// or rediss://.`,
      );

    engine.log({ level: 'info', message: `Waiting for ${plural(count, 'agent')} on ${broker.name}.` });
    roster.open(settings.archive, settings.config).catch((error) => {
      if (error instanceof Failure) engine.state.stop(error.exitCode, error.message);
      else fail(`Redis at ${broker.name} does not take the test: ${messageOf(error)}`);
    });
    while (roster.present.length < count && !givesUp()) await delay(POLL);
    if (roster.present.length < count) {
      return fail(
        `Only ${roster.present.length} of ${plural(count, 'agent')} came ${within}, so no load was made. Start more with: loadwright agent --redis ${broker.name}, or raise --agent-timeout.`,
      );
    }
    for (; engine.state.stopped === null && !roster.members.every(({ isReady }) => isReady); this.addUp())
      await delay(POLL);
    this.addUp();
  }

  async ask<Name extends LoadCommand>(command: Name, given: Given<Name>, dueAt?: () => number): Promise<void> {
    if (command === 'setUpVUs' || command === 'beginLoad') this.handOverRows();
    if (command === 'measureFrom') void this.local.ask(command, given);
    const doneAt = await this.order(command, given, dueAt);
    this.addUp();
    if (command === 'endLoad') this.endLoad();
    if (command !== 'runScenario') return;
    this.run.sharedCounters.scenarios[(given as Given<'runScenario'>).index]!.finishedWorkers.set(
      this.run.plan.workers,
    );
    if (Number.isFinite(doneAt)) this.finishedAt = Math.min(doneAt, now());
  }

  async flush(dueAt?: () => number): Promise<void> {
    const isLast = this.isLoadOver;
    // An agent that has not answered the last flush is not asked again, except at the end. So a coordinator that falls
    // behind gets fewer deltas, and catches up.
    const asked = this.roster.present.filter(({ flushing }) => dueAt !== undefined || flushing === undefined);
    for (const member of asked) {
      member.flushing = this.order('flush', null, dueAt, [member]).then(() => {
        member.flushing = undefined;
      });
    }
    await Promise.all([this.local.flush(dueAt), ...this.roster.present.map(({ flushing }) => flushing)]);
    this.addUp();
    // The agents have sent everything, so release them for another test while this one is torn down.
    if (isLast) void this.close();
  }

  close(): Promise<void> {
    this.closing ??= this.roster.close().finally(() => this.broker.close());
    return this.closing;
  }

  private tell(message: ToAgent): void {
    for (const { channel } of this.roster.present) channel!.send(message);
  }

  /** Sends an order, and resolves with the time at which the last agent completed it. */
  private async order(
    order: Order,
    given: unknown,
    dueAt?: () => number,
    members = this.roster.present,
  ): Promise<number> {
    const message = { type: 'order', id: ++this.lastId, order, given, dueAt: dueAt?.() } as const;
    const times = members.map(({ channel, orders }) => {
      channel!.send(message);
      return new Promise<number>((resolve) => orders.set(message.id, resolve));
    });
    return Math.max(...(await Promise.all(times)));
  }

  private handOverRows(): void {
    if (this.hasHandedOverRows) return;
    this.hasHandedOverRows = true;
    const taken = handOverRows(this.engine);
    if (taken.size > 0) void this.order('skipRows', taken);
  }

  private endLoad(): void {
    const { engine } = this;
    this.isLoadOver = true;
    const missedTime = (now() - this.firstWoundDownAt) / (now() - this.run.loadStart);
    if (engine.state.stopped === null) engine.state.markIncomplete(shortageOf(this.rowsLeft, missedTime));
  }

  /** Brings the results and the shared counters up to date. */
  private addUp(): void {
    this.engine.receive(this.merger.take(), this.merged);
    if (this.isLoadOver) return;
    this.run.sharedCounters.setToSum(
      this.roster.members.flatMap(({ counts, isLost }) => (counts ? [{ counts, isLost }] : [])),
    );
  }

  /** The generator is as healthy as the agent that fares worst. */
  private worstReading(): Reading | undefined {
    this.addUp();
    const readings = this.readings.splice(0);
    if (readings.length === 0) return undefined;
    const worst = (name: Exclude<keyof Reading, 'lateness'>): number =>
      readings.reduce((most, each) => Math.max(most, each[name]), 0);
    const [length, cpu, workerBusy] = [worst('length'), worst('cpu'), worst('workerBusy')];
    // An agent of an earlier release counts none.
    const lateness = addLateness(readings.map((each) => each.lateness ?? []));
    return { length, cpu, workerBusy, worstLag: worst('worstLag'), heldUp: worst('heldUp'), lateness };
  }

  private nameOf({ index, host }: Member): string {
    return `agent ${index + 1} of ${this.roster.members.length}${host === undefined ? '' : ` on ${printable(host)}`}`;
  }

  private onMessage(member: Member, message: FromAgent): void {
    const { engine, roster } = this;
    switch (message.type) {
      case 'hello':
        engine.log({ level: 'debug', message: `The ${this.nameOf(member)} has joined.` });
        break;
      case 'ready':
        member.isReady = true;
        this.lead = Math.max(this.lead, LEAD.least + LEAD.each * roster.members.length + 2 * message.roundTrip);
        break;
      case 'done':
        member.orders.get(message.id)?.(message.at);
        member.orders.delete(message.id);
        break;
      case 'report':
        engine.receive(message.report, this.merged);
        break;
      case 'delta':
        this.merger.addPacked(message.delta, member);
        break;
      case 'state':
        member.counts = message.counts;
        engine.state.markIncomplete(message.incomplete);
        if (message.reading !== undefined) this.readings.push(message.reading);
        break;
      case 'stopped':
        engine.state.stop(message.cause.exitCode, engine.redact(message.cause.message));
        break;
      case 'rowsLeft':
        this.rowsLeft.push(...message.feeders);
        break;
      case 'woundDown':
        member.isWoundDown = true;
        this.firstWoundDownAt = Math.min(this.firstWoundDownAt, now());
        if (roster.present.every(({ isWoundDown, counts }) => isWoundDown || counts?.run.initializedVUs === 0))
          engine.state.windDown('Every agent has used up its rows, so the test ends.');
        break;
    }
  }

  private onLost(member: Member, reason: string): void {
    const { engine, run } = this;
    const what = `${this.nameOf(member)} ${printable(engine.redact(reason))}`;
    if (run.phase === 'init' || run.phase === 'setup') {
      engine.state.stop(ExitCode.agents, `No load was made, because ${what}.`);
      return;
    }
    engine.log({
      level: 'error',
      message: `The ${what}. What it has sent is kept, and the rest of its segment is not run.`,
    });
    const lost = this.roster.members.filter(({ isLost }) => isLost).length;
    const message = `the results are incomplete, because ${lost} of ${plural(this.roster.members.length, 'agent')} dropped out`;
    engine.state.markIncomplete({ exitCode: ExitCode.agents, message }, { replaces: true });
    if (this.roster.present.length === 0) engine.state.stop(ExitCode.agents, message);
  }
}
