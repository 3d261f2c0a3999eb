import { now } from '../base/clock.ts';
import { ExitCode } from '../base/failure.ts';
import type { Engine } from '../engine/engine.ts';
import { Lifecycle } from '../engine/lifecycle.ts';
import { waitUntil } from '../engine/scenario-flow.ts';
import { TestRun } from '../engine/test-run.ts';
import { withObserved } from '../options/observe.ts';
import type { Resolved } from '../options/resolve.ts';
import type { Scenario } from '../options/scenarios.ts';
import { droppingKey } from '../plan/plan.ts';
import type { Inspection } from '../plan/worker-commands.ts';
import { criteriaOf } from './criteria.ts';
import { type Limit, limitOf } from './limit.ts';
import { bracket, nextRate, roundRate } from './search.ts';
import { IGNORE, measureStep, type Step, type StepShape, stepOptions } from './step.ts';

/** Rates are iterations a second, and times milliseconds. */
export interface CapacitySettings {
  scenario: string;
  startRate: number;
  maxRate: number;
  maxVUs: number;
  stepLength: number;
  coolDown: number;
}

export interface Capacity {
  /** The step with the highest rate that held, and the one above it that did not. */
  best: Step | undefined;
  limit: Step | undefined;
  /** Undefined if the search broke off, which the engine then explains. */
  limitedBy: Limit | undefined;
  /** In the order in which they ran. */
  steps: Step[];
}

/** After a failed step, short ones at a light load are run until one holds. */
const RECOVERY = { length: 2000, tries: 10 };
/** At a low rate, a step lasts until this many iterations have been due. */
const MIN_ARRIVALS = 2;

/** Runs a script's steps one after another on the same workers, between one setup and one teardown. */
export class CapacityFinder {
  private readonly engine: Engine;
  private readonly inspection: Inspection;
  private readonly resolved: Resolved;
  private readonly script: string;
  private readonly settings: CapacitySettings;
  private readonly scenario: Scenario;
  private readonly steps: Step[] = [];
  private data: string | undefined;
  /** The lowest p(95) of an iteration's time in any step. */
  private usualTime: number | undefined;
  private hasJudged = false;

  /** Throws a Failure if the script cannot be searched. */
  constructor(engine: Engine, inspection: Inspection, resolved: Resolved, script: string, settings: CapacitySettings) {
    // Whatever `run` would refuse is refused here too. The warm-up belongs to the steps, not to the script's own load.
    new TestRun(engine, inspection, { ...resolved, options: { ...resolved.options, warmUp: 0 } }, script);
    const warn = (message: string): void => engine.log({ level: 'warning', message });
    const thresholds = criteriaOf(
      resolved.options.thresholds,
      withObserved(inspection.metrics, resolved.options.observe),
      script,
      warn,
    );
    this.engine = engine;
    this.inspection = inspection;
    this.resolved = { ...resolved, options: { ...resolved.options, thresholds } };
    this.script = script;
    this.settings = settings;
    this.scenario = resolved.options.scenarios[settings.scenario]!;
  }

  async find(onStep: (step: Step) => void): Promise<Capacity> {
    const { engine, scenario, settings, steps } = this;
    const first = this.runOf(this.shapeOf(settings.startRate, settings.stepLength));
    first.configure(IGNORE);
    // Takes the place of the executor's warning, whose advice is for `run`.
    engine.problems.warn(droppingKey(settings.scenario), { level: 'debug', message: 'Steps may drop arrivals.' });
    const lifecycle = new Lifecycle(engine, this.resolved.options);
    const ownHooks = { setup: scenario.setup, teardown: scenario.teardown, scenario: 0 };
    const outer = await lifecycle.setUp(first.hooks, undefined);
    let isComplete = false;
    if (engine.state.stopped === null) {
      const inner = await lifecycle.setUp(ownHooks, outer.data);
      this.data = inner.data;
      isComplete = await this.search(onStep);
      await lifecycle.tearDown(ownHooks, inner);
    }
    await lifecycle.tearDown(first.hooks, outer);

    const { best, limit } = bracket(steps);
    const limitedBy = limit === undefined ? 'max-rate' : limitOf(limit, steps, this.usualTime ?? 0, settings.maxVUs);
    return { best, limit, limitedBy: isComplete ? limitedBy : undefined, steps };
  }

  /** Returns whether it came to its end. */
  private async search(onStep: (step: Step) => void): Promise<boolean> {
    const { engine, settings, steps } = this;
    const { startRate, maxRate, stepLength } = settings;
    // Far lower rates take ever longer to try, so they are tried only if asked for.
    const minRate = Math.min(1, startRate / 4, maxRate / 4, roundRate(1000 / stepLength));
    for (;;) {
      const rate = nextRate(steps, startRate, maxRate, minRate);
      if (rate === undefined) return true;
      if (steps.length > 0) await this.recover();
      const step = await this.trial(rate);
      if (step === undefined) return false;
      if (step.threw && !steps.some(({ held }) => held)) {
        engine.state.stop(ExitCode.scriptError, 'every iteration ended in an exception');
        return false;
      }
      steps.push(step);
      onStep(step);
      if (!this.hasJudged && steps.length === 1) {
        engine.log({ level: 'warning', message: 'No threshold has had a sample so far. Check their names and tags.' });
      }
    }
  }

  private async trial(rate: number): Promise<Step | undefined> {
    const shapeNow = (): StepShape => this.shapeOf(rate, this.settings.stepLength);
    const shape = shapeNow();
    const step = await this.measure(shape);
    // Iterations that are longer than the warm-up look like a backlog, and their length is only known after the first
    // step.
    return step !== undefined && !step.held && shapeNow().warmUp > shape.warmUp ? this.measure(shapeNow()) : step;
  }

  private async recover(): Promise<void> {
    const { engine, settings, steps } = this;
    const rest = (): Promise<void> => waitUntil(now() + settings.coolDown, engine);
    await rest();
    const light = steps.find(({ held }) => held);
    if (steps.at(-1)!.held || light === undefined) return;
    for (let tries = 0; tries < RECOVERY.tries; tries++) {
      const probe = await this.measure(this.shapeOf(light.rate, Math.min(RECOVERY.length, settings.stepLength)));
      if (probe === undefined || probe.held) return;
      await rest();
    }
    engine.state.stop(
      ExitCode.thresholds,
      `the server has not recovered from ${steps.at(-1)!.rate} iterations/s, and fails even at ${light.rate}; raise --cool-down, or lower --max-rate`,
    );
  }

  /** Undefined if the search has to end. */
  private async measure(shape: StepShape): Promise<Step | undefined> {
    const { engine } = this;
    if (engine.state.stopped !== null) return undefined;
    const run = this.runOf(shape);
    const step = await measureStep(run, shape).catch((error) => {
      // A stop while the VUs are being made. Setup has run, so teardown must.
      if (engine.state.stopped === null) throw error;
      return undefined;
    });
    if (engine.state.incomplete !== null)
      engine.state.stop(engine.state.incomplete.exitCode, engine.state.incomplete.message);
    if (engine.state.windingDown)
      engine.state.stop(ExitCode.aborted, 'the script ran out of data before the search had ended');
    if (step === undefined || engine.state.stopped !== null) return undefined;
    const time = step.iterationDuration?.p95;
    if (time !== undefined) this.usualTime = Math.min(this.usualTime ?? time, time);
    this.hasJudged ||= run.results.list().some((view) => view.thresholds.length > 0 && view.aggregate.count > 0);
    return step;
  }

  /** The warm-up outlasts an iteration, and the VUs are twice what the rate needs while the server keeps up. */
  private shapeOf(rate: number, length: number): StepShape {
    const { usualTime = 0, settings, resolved } = this;
    const warmUp = Math.ceil(Math.max(resolved.options.warmUp || length / 5, usualTime * 1.2));
    const vus = Math.min(Math.ceil((2 * rate * Math.max(usualTime, 10)) / 1000) + 4, settings.maxVUs);
    return {
      rate,
      warmUp,
      length: Math.max(length, Math.ceil((MIN_ARRIVALS * 1000) / rate)),
      vus,
      maxVUs: settings.maxVUs,
    };
  }

  private runOf(shape: StepShape): TestRun {
    const options = stepOptions(this.resolved, this.settings.scenario, this.scenario, shape);
    const run = new TestRun(this.engine, this.inspection, options, this.script);
    run.setupData = this.data;
    return run;
  }
}
