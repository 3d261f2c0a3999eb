import { invalid } from '../../base/failure.ts';
import { shownPath } from '../../base/text.ts';
import { Child, waitFor } from '../../launch/child.ts';
import { TargetFault } from '../../launch/instance.ts';
import { logOf, RunningTarget, type Surroundings } from '../../launch/target.ts';
import type { Suite, SuiteScenario, Target } from '../file/suite.ts';
import { runId } from '../history/files.ts';
import { type Figures, HISTORY_VERSION, type Problem, type Result, type SuiteRun } from '../history/format.ts';
import { notesOn } from './conditions.ts';
import { generatorLogOf, generatorOf, runFileOf } from './generator.ts';
import { type Measurement, readMeasurement, type Step } from './measure.ts';
import type { Progress } from './progress.ts';
import { figuresOf, resultOf, verdictOfRepeats } from './result.ts';
import { Services, servicesOf } from './services.ts';

export interface Listener {
  /** The progress has changed, and is to be saved. */
  advanced(): void;
  measured(step: Step, figures: Figures): void;
  failed(problem: Problem, log: string): void;
  noted(text: string): void;
}

/** Each repeat begins further down the list, so that a machine which drifts does not always favour the same target. */
export function orderOf<T>(targets: readonly T[], repeat: number, repeats: number): T[] {
  const first = Math.floor((repeat - 1) * Math.max(1, targets.length / repeats)) % targets.length;
  return [...targets.slice(first), ...targets.slice(0, first)];
}

/** Takes the steps that `progress` lacks, one target at a time. Each repeat starts its target afresh. */
export class Runner {
  private readonly suite: Suite;
  private readonly progress: Progress;
  private readonly listener: Listener;
  private readonly signal: AbortSignal;
  private readonly services: Services;
  private readonly targets: Target[];
  private needsCoolDown = false;

  constructor(suite: Suite, progress: Progress, listener: Listener, signal: AbortSignal) {
    this.suite = suite;
    this.progress = progress;
    this.listener = listener;
    this.targets = suite.targets.filter(({ name }) => progress.manifest.targets.some((each) => each.name === name));
    this.signal = signal;
    this.services = new Services(suite, { signal, note: (text) => this.note(text) });
  }

  /** Undefined if it was interrupted. Nothing that it has started is running when it returns or throws. */
  async run(): Promise<SuiteRun | undefined> {
    const { suite, signal, targets } = this;
    const { manifest, problems, notes } = this.progress;
    const services = servicesOf(suite, targets);
    for (const text of notesOn(suite, targets, services)) this.note(text);
    try {
      await this.services.start(services);
      for (let repeat = 1; repeat <= manifest.repeats; repeat++) {
        for (const target of orderOf(targets, repeat, manifest.repeats)) {
          await this.visit(target, repeat);
          if (signal.aborted) return undefined;
        }
      }
    } finally {
      await this.services.stop();
    }
    const results: Result[] = [];
    for (const scenario of manifest.scenarios)
      for (const { name } of this.targets)
        if (!this.hasFailed(name, scenario)) results.push(await this.result(name, scenario));
    for (const { name } of suite.metrics)
      if (
        !manifest.partial &&
        results.length > 0 &&
        !results.some(({ metrics }) => metrics?.some((each) => each.name === name))
      )
        this.note(`The suite names the metric ${name}, but no scenario has a figure for it.`);
    return { version: HISTORY_VERSION, id: runId(manifest.time, manifest.sha), manifest, results, problems, notes };
  }

  private async visit(target: Target, repeat: number): Promise<void> {
    const { signal } = this;
    const { manifest, done } = this.progress;
    const isDone = (name: string): boolean =>
      done.some((step) => step.target === target.name && step.scenario === name && step.repeat === repeat);
    const scenarios = this.suite.scenarios.filter(
      ({ name }) => manifest.scenarios.includes(name) && !isDone(name) && !this.hasFailed(target.name, name),
    );
    if (scenarios.length === 0) return;
    await this.coolDown();
    if (signal.aborted) return;

    const fail = (kind: Problem['kind'], message: string, log: string): void =>
      this.fail({ target: target.name, scenario: null, kind, message }, log);
    const missing = this.services.faultFor(target);
    if (missing !== undefined) return fail('not-started', `did not start: ${missing.message}`, missing.log);
    const around = this.services.surroundingsOf(target);
    const running = new RunningTarget(target, around);
    let problem: [Problem['kind'], string] | undefined;
    let current: SuiteScenario | undefined;
    try {
      await running.start();
      for (current of scenarios) {
        await this.coolDown();
        if (!signal.aborted)
          await this.measure(running, around, current, { target: target.name, scenario: current.name, repeat });
      }
    } catch (error) {
      if (!(error instanceof TargetFault)) throw error;
      // What an interruption has cut short is no fault of the target's.
      if (!signal.aborted)
        problem =
          current === undefined
            ? ['not-started', `did not start: ${error.message}`]
            : ['died', `died in ${current.name}: ${error.message}`];
    } finally {
      // A last step may check the target's work, and the next repeat may count on its cleaning up.
      const fault = await running.stop();
      if (fault !== null && !signal.aborted) problem ??= ['run-failed', `failed after its scenarios: ${fault}`];
    }
    if (problem !== undefined) fail(...problem, logOf(around, target.name));
  }

  private async measure(
    running: RunningTarget,
    around: Surroundings,
    scenario: SuiteScenario,
    step: Step,
  ): Promise<void> {
    const { suite, progress } = this;
    const log = generatorLogOf(suite, step);
    const fail = (why: string): void =>
      this.fail(
        { target: step.target, scenario: step.scenario, kind: 'run-failed', message: `was not measured: ${why}` },
        log,
      );
    let generator: Child;
    try {
      const { command, env } = generatorOf(
        suite,
        progress.manifest,
        this.targetOf(step.target),
        scenario,
        step,
        running.env,
      );
      generator = new Child([...around.pinning.generator, ...command], { cwd: suite.folder, env, log });
    } catch (error) {
      if (error instanceof TargetFault) return fail(error.message);
      throw error;
    }
    this.needsCoolDown = true;
    try {
      await running.watch(generator.ended);
    } finally {
      await generator.stop();
    }
    if (this.signal.aborted) return;

    const measurement = await readMeasurement(runFileOf(suite, step), progress.manifest.profile);
    if (typeof measurement === 'string' || measurement.failures.sum > 0) await running.confirmAlive();
    if (typeof measurement === 'string') return fail(measurement);
    progress.done.push({ ...step, usage: running.instance.usage.between(measurement.from, measurement.to) });
    this.listener.advanced();
    this.listener.measured(step, figuresOf([measurement]));
  }

  private async result(target: string, scenario: string): Promise<Result> {
    const steps = this.progress.done.filter((step) => step.target === target && step.scenario === scenario);
    const repeats: Measurement[] = [];
    for (const file of steps.map((step) => runFileOf(this.suite, step))) {
      const measurement = await readMeasurement(file, this.progress.manifest.profile, this.suite.metrics);
      if (typeof measurement === 'string') throw invalid(`${shownPath(file)} is lost. Start again with --restart.`);
      repeats.push(measurement);
    }
    const usages = steps.flatMap(({ usage }) => usage ?? []);
    const result = resultOf(target, scenario, repeats, usages, this.suite.metrics);
    return this.targetOf(target).ours ? { ...result, verdict: verdictOfRepeats(repeats) } : result;
  }

  private targetOf(name: string): Target {
    return this.targets.find((each) => each.name === name)!;
  }

  private async coolDown(): Promise<void> {
    if (this.needsCoolDown) await waitFor(this.suite.coolDown, this.signal);
    this.needsCoolDown = false;
  }

  private hasFailed(target: string, scenario: string): boolean {
    return this.progress.problems.some((each) => each.target === target && (each.scenario ?? scenario) === scenario);
  }

  private fail(problem: Problem, log: string): void {
    this.progress.problems.push(problem);
    this.listener.advanced();
    this.listener.failed(problem, log);
  }

  private note(text: string): void {
    if (this.progress.notes.includes(text)) return;
    this.progress.notes.push(text);
    this.listener.noted(text);
  }
}
