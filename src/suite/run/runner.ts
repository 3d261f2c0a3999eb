import { join } from 'node:path';
import { invalid } from '../../base/failure.ts';
import { HAS_PROCESS_TABLE } from '../../base/process-table.ts';
import { shownPath } from '../../base/text.ts';
import { Child, waitFor } from '../../launch/child.ts';
import { shareCores } from '../../launch/cores.ts';
import { TargetFault } from '../../launch/instance.ts';
import { logOf, RunningTarget, type Surroundings, withVariables } from '../../launch/target.ts';
import type { Suite, SuiteScenario, Target } from '../file/suite.ts';
import { runId } from '../history/files.ts';
import { type Figures, HISTORY_VERSION, type Problem, type Result, type SuiteRun } from '../history/format.ts';
import { generatorCommand, judgingFlags, type Measurement, readMeasurement, runFileOf, type Step } from './measure.ts';
import type { Progress } from './progress.ts';
import { figuresOf, resultOf, verdictOfRepeats } from './result.ts';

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
  private readonly around: Surroundings;
  private readonly targets: Target[];
  private needsCoolDown = false;

  constructor(suite: Suite, progress: Progress, listener: Listener, signal: AbortSignal) {
    this.suite = suite;
    this.progress = progress;
    this.listener = listener;
    this.targets = suite.targets.filter(({ name }) => progress.manifest.targets.some((each) => each.name === name));
    // It goes by the whole suite, so that the generator has the same cores whichever targets run.
    const pinning = shareCores(suite.targets.some(({ start }) => start.kind === 'command') ? suite.limits.cpus : null);
    const { folder, output, file, limits } = suite;
    this.around = {
      folder,
      logs: join(output, 'logs'),
      owner: file,
      limits,
      pinning,
      signal,
      note: (text) => this.note(text),
    };
  }

  /** Undefined if it was interrupted. Nothing that it has started is running when it returns or throws. */
  async run(): Promise<SuiteRun | undefined> {
    const { manifest, problems, notes } = this.progress;
    this.noteLimits();
    for (let repeat = 1; repeat <= manifest.repeats; repeat++) {
      for (const target of orderOf(this.targets, repeat, manifest.repeats)) {
        await this.visit(target, repeat);
        if (this.around.signal.aborted) return undefined;
      }
    }
    const results: Result[] = [];
    for (const scenario of manifest.scenarios)
      for (const { name } of this.targets)
        if (!this.hasFailed(name, scenario)) results.push(await this.result(name, scenario));
    return { version: HISTORY_VERSION, id: runId(manifest.time, manifest.sha), manifest, results, problems, notes };
  }

  private async visit(target: Target, repeat: number): Promise<void> {
    const { signal } = this.around;
    const { manifest, done } = this.progress;
    const isDone = (name: string): boolean =>
      done.some((step) => step.target === target.name && step.scenario === name && step.repeat === repeat);
    const scenarios = this.suite.scenarios.filter(
      ({ name }) => manifest.scenarios.includes(name) && !isDone(name) && !this.hasFailed(target.name, name),
    );
    if (scenarios.length === 0) return;
    await this.coolDown();
    if (signal.aborted) return;

    const running = new RunningTarget(target, this.around);
    let problem: Problem | undefined;
    let current: SuiteScenario | undefined;
    try {
      await running.start();
      for (current of scenarios) {
        await this.coolDown();
        if (!signal.aborted)
          await this.measure(running, current, { target: target.name, scenario: current.name, repeat });
      }
    } catch (error) {
      if (!(error instanceof TargetFault)) throw error;
      const [kind, what] =
        current === undefined
          ? (['not-started', 'did not start'] as const)
          : (['died', `died in ${current.name}`] as const);
      // What an interruption has cut short is no fault of the target's.
      if (!signal.aborted)
        problem = { target: target.name, scenario: null, kind, message: `${what}: ${error.message}` };
    } finally {
      await running.instance.stop();
    }
    if (problem !== undefined) this.fail(problem, logOf(this.around, target.name));
  }

  private async measure(running: RunningTarget, scenario: SuiteScenario, step: Step): Promise<void> {
    const { suite, progress } = this;
    const target = this.targetOf(step.target);
    const runFile = runFileOf(suite, step);
    const log = join(suite.output, 'logs', step.target, `${step.scenario}-${step.repeat}.log`);
    const fail = (why: string): void =>
      this.fail(
        { target: step.target, scenario: step.scenario, kind: 'run-failed', message: `was not measured: ${why}` },
        log,
      );
    let env: NodeJS.ProcessEnv;
    try {
      env = withVariables(
        { ...running.env, LOADWRIGHT_BASELINE: undefined, LOADWRIGHT_ACCEPT_SLOWDOWN: undefined },
        scenario.env,
      );
    } catch (error) {
      return fail((error as TargetFault).message);
    }
    const command = [
      ...this.around.pinning.generator,
      ...generatorCommand(
        progress.manifest,
        scenario.script,
        runFile,
        judgingFlags(suite, target, scenario, progress.manifest),
      ),
    ];
    const generator = new Child(command, { cwd: suite.folder, env, log });
    this.needsCoolDown = true;
    try {
      await running.watch(generator.ended);
    } finally {
      await generator.stop();
    }
    if (this.around.signal.aborted) return;

    const measurement = await readMeasurement(runFile, progress.manifest.profile);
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
      const measurement = await readMeasurement(file, this.progress.manifest.profile);
      if (typeof measurement === 'string') throw invalid(`${shownPath(file)} is lost. Start again with --restart.`);
      repeats.push(measurement);
    }
    const usages = steps.flatMap(({ usage }) => usage ?? []);
    const result = resultOf(target, scenario, repeats, usages);
    return this.targetOf(target).ours ? { ...result, verdict: verdictOfRepeats(repeats) } : result;
  }

  private targetOf(name: string): Target {
    return this.targets.find((each) => each.name === name)!;
  }

  private async coolDown(): Promise<void> {
    if (this.needsCoolDown) await waitFor(this.suite.coolDown, this.around.signal);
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

  private noteLimits(): void {
    const { cpus, memory } = this.suite.limits;
    const named = (kind: Target['start']['kind']): string =>
      this.targets.flatMap(({ name, start }) => (start.kind === kind ? [name] : [])).join(', ');
    if (named('url') && (cpus ?? memory) !== null)
      this.note(`The limits are not enforced on ${named('url')}, which the suite does not start.`);
    if (!named('command')) return;
    for (const text of this.around.pinning.notes) this.note(text);
    if (!HAS_PROCESS_TABLE && memory !== null)
      this.note('The memory limit is not enforced on commands: that takes Linux.');
    if (named('compose') && cpus !== null)
      this.note('The CPU limit is a quota for containers but whole cores for commands, which is not quite the same.');
  }
}
