import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { ExitCode, Failure, invalid, messageOf } from '../base/failure.ts';
import type { Engine } from '../engine/engine.ts';
import { TestRun } from '../engine/test-run.ts';
import { trafficOf } from '../metrics/traffic.ts';
import type { Resolved } from '../options/resolve.ts';
import type { Inspection } from '../plan/worker-commands.ts';
import { headerOf } from '../results/header.ts';
import type { Cause } from '../results/outcome.ts';
import { destinationWarnings, ignoresBaseUrl } from './destinations.ts';
import { type BySide, bySide, ROLES, type Role, type Side } from './side.ts';
import { SideRecord, totalsOf } from './side-record.ts';
import { type Block, SideRun } from './side-run.ts';
import { steadyOptions } from './steady-load.ts';

/** A script that can be loaded again and again. */
export interface PairedScript {
  source: { name: string; path: string };
  /** Whether its text, or that of an import, has the word BASE_URL. */
  namesBaseUrl: boolean;
  /** Loads it on new workers, with this BASE_URL. */
  load(role: Role, url: string): Promise<{ engine: Engine; inspection: Inspection; resolved: Resolved }>;
}

/** Both sides, from their start to their stop. Whoever makes one must call `close`. */
export class Round {
  readonly runs = {} as BySide<SideRun>;
  readonly records = {} as BySide<SideRecord>;
  /** What the candidate has done that ends the test, and is a regression. */
  fault: string | undefined;
  private readonly script: PairedScript;
  private readonly sides: BySide<Side>;
  private readonly signal: AbortSignal;
  private readonly urls = {} as BySide<string>;
  private readonly engines: Engine[] = [];
  private readonly started: Side[] = [];
  private longestOfBase = 0;

  constructor(script: PairedScript, sides: BySide<Side>, signal: AbortSignal) {
    this.script = script;
    this.sides = sides;
    this.signal = signal;
    signal.addEventListener('abort', this.interrupt);
  }

  get goesOn(): boolean {
    return !this.signal.aborted && this.fault === undefined && ROLES.every((role) => this.runs[role]?.goesOn);
  }

  /** Why the script has not run as written on one of the sides, if it has not. */
  get cause(): Cause | null {
    for (const role of this.fault === undefined ? ROLES : ['base' as const]) {
      const { stopped, incomplete, markedFailed } = this.runs[role]?.engine.state ?? {};
      const cause = stopped ?? incomplete ?? markedFailed;
      if (cause) return { ...cause, message: `on the ${role}, ${cause.message}` };
    }
    return null;
  }

  /** Starts the sides, and takes the script through its setup on each. */
  async open(order: readonly Role[], length: number, vus: number | undefined): Promise<void> {
    const { script, sides, signal } = this;
    for (const role of order) {
      if (signal.aborted) return;
      this.started.push(sides[role]);
      this.urls[role] = await sides[role].start(signal);
    }
    for (const role of order) {
      if (signal.aborted) return;
      const { engine, inspection, resolved } = await script.load(role, this.urls[role]);
      this.engines.push(engine);
      if (signal.aborted) return;
      const run = new TestRun(
        engine,
        inspection,
        steadyOptions(resolved, inspection.metrics, length, vus),
        script.source.name,
      );
      this.records[role] = new SideRecord(engine.redact(headerOf({ script: script.source, run })), this.urls[role]);
      this.runs[role] = new SideRun(engine, run);
      await this.runs[role].prepare();
      if (!this.runs[role].goesOn) return;
    }
  }

  /** A block of each side. Undefined if the round cannot go on, in which case neither counts. */
  async pair(order: readonly Role[], length: number): Promise<BySide<Block> | undefined> {
    const blocks = {} as BySide<Block>;
    for (const role of order) {
      if (!this.goesOn) return undefined;
      const start = now();
      const block = await this.runs[role].block(length);
      if (block === undefined) return this.overran(role);
      if (role === 'base') this.longestOfBase = Math.max(this.longestOfBase, now() - start - length);
      blocks[role] = block;
    }
    return this.goesOn ? blocks : undefined;
  }

  /** Throws a Failure if the warm-up shows that a comparison would mean nothing. Returns its warnings. */
  async checkWarmUp(pairs: readonly BySide<Block>[]): Promise<string[]> {
    const { records, runs, urls, script } = this;
    for (const pair of pairs) for (const role of ROLES) records[role].notice(pair[role]);
    if (runs.base.hasOnlyThrown)
      throw new Failure(ExitCode.scriptError, 'On the base, every iteration ended in an exception.');
    const dialed = { base: await runs.base.dialed(), candidate: await runs.candidate.dialed() };
    const destinations = bySide((role) => ({
      url: urls[role],
      seen: records[role].seen,
      dialed: dialed[role],
      hasOnlyThrown: runs[role].hasOnlyThrown,
    }));
    if (ignoresBaseUrl(destinations, script.namesBaseUrl))
      throw invalid(
        `${script.source.name} does not send its requests to __ENV.BASE_URL, so both sides would be the same. Build its URLs from that.`,
      );
    if (trafficOf(totalsOf({ series: pairs.flatMap(({ base }) => base.series) })).failedRate === 1)
      throw invalid(
        `Every request to the base (${this.sides.base.label}) has failed, so there is nothing to compare with. See why with loadwright debug.`,
      );
    return destinationWarnings(destinations);
  }

  /** Notes a candidate that has died. Throws a Failure if the base has. */
  async checkSides(): Promise<void> {
    await this.sides.base.check();
    await this.sides.candidate.check().catch((error) => {
      this.fault ??= `the candidate has died (${messageOf(error).split('\n', 1)[0]})`;
    });
  }

  /** Runs the teardowns, and stops the sides. */
  async close(): Promise<void> {
    try {
      for (const role of ROLES) await this.runs[role]?.end();
    } finally {
      this.signal.removeEventListener('abort', this.interrupt);
      await Promise.all([...this.engines.map((engine) => engine.close()), ...this.started.map((side) => side.stop())]);
    }
  }

  private readonly interrupt = (): void => {
    const { exitCode, message } = this.signal.reason as Cause;
    for (const engine of this.engines) engine.state.stop(exitCode, message);
  };

  /** It is the candidate's fault only if the base has ended the same iterations in good time. */
  private overran(role: Role): undefined {
    const { engine, patience } = this.runs[role];
    const what = `an iteration did not end within ${formatDuration(patience)}`;
    if (role === 'candidate' && this.longestOfBase < patience / 2) this.fault = `on the candidate, ${what}`;
    engine.state.stop(ExitCode.invalidOptions, `${what}; if it is meant to take that long, raise gracefulStop`);
    return undefined;
  }
}
