// What follows the measurements of a suite: our targets against their own earlier commits, and a second look at a drop.
import { join } from 'node:path';
import { Failure } from '../base/failure.ts';
import { TargetFault } from '../launch/instance.ts';
import { shortSha } from '../revisions/project.ts';
import type { Suite, Target } from '../suite/file/suite.ts';
import type { Control } from '../suite/history/controls.ts';
import type { Result, SuiteRun } from '../suite/history/format.ts';
import { Repository } from '../suite/plan/git.ts';
import { type Listener, Runner } from '../suite/run/runner.ts';
import { Services, servicesOf } from '../suite/run/services.ts';
import { analyse } from '../trend/analyse.ts';
import { sourceOfSuite } from '../trend/from-suite.ts';
import { historyOf, USUAL_RUNS } from '../trend/history.ts';
import { isUnconfirmed } from '../trend/result.ts';

interface Drop extends Pick<Result, 'target' | 'scenario'> {
  /** The commit of the last run without it. */
  before: string | null;
}

/** The drops that `trend` would call unconfirmed. */
function dropsIn(suite: Suite, runs: readonly SuiteRun[]): Drop[] {
  const source = sourceOfSuite(suite, runs);
  if (source.ours.length === 0) return [];
  try {
    const trend = analyse(historyOf(source, [], USUAL_RUNS));
    return trend.findings
      .filter(isUnconfirmed)
      .map(({ target, scenario, lastBefore }) => ({ target, scenario, before: trend.runs[lastBefore]!.commit }));
  } catch (error) {
    // A history that is too wide for `trend` must not cost the run.
    if (error instanceof Failure) return [];
    throw error;
  }
}

const isOf = (place: Pick<Result, 'target' | 'scenario'>) => (each: typeof place) =>
  each.target === place.target && each.scenario === place.scenario;

export class SecondLook {
  private readonly suite: Suite;
  private readonly history: readonly SuiteRun[];
  private readonly run: SuiteRun;
  private readonly signal: AbortSignal;
  private readonly say: (text: string) => void;
  private readonly controls: Control[] = [];
  private readonly notes = new Set<string>();

  constructor(suite: Suite, history: readonly SuiteRun[], run: SuiteRun, signal: AbortSignal, say: SecondLook['say']) {
    this.suite = suite;
    this.history = history;
    this.run = run;
    this.signal = signal;
    this.say = say;
  }

  /** The run with what has been added to it. Undefined if it was interrupted. What fails here costs only a note. */
  async take(looksForDrops: boolean): Promise<SuiteRun | undefined> {
    const { suite, history, run, controls, signal } = this;
    const drops = looksForDrops ? dropsIn(suite, [...history, run]) : [];
    for (const target of suite.targets) await this.compareWithControl(target, drops);
    const again: Result[] = [];
    for (const { name } of suite.targets) {
      const open = drops.filter((drop) => drop.target === name && !controls.some(isOf(drop)));
      const scenarios = run.manifest.scenarios.filter((each) => open.some(({ scenario }) => scenario === each));
      if (scenarios.length > 0 && !signal.aborted) again.push(...(await this.measureAgain(name, scenarios)));
    }
    if (signal.aborted) return undefined;
    const whole = { ...run, ...(controls.length > 0 && { controls }), ...(again.length > 0 && { again }) };
    const left = again.length > 0 ? dropsIn(suite, [...history, whole]) : [];
    for (const result of again) {
      const outcome = left.some(isOf(result)) ? 'It is still slower, which may be the machine' : 'The drop has passed';
      this.note(`${result.target} in ${result.scenario} was slower than usual, and was measured again. ${outcome}.`);
    }
    return { ...whole, notes: [...new Set([...run.notes, ...this.notes])] };
  }

  /** For each scenario that calls for a paired run, the commit to compare with. */
  private basesOf({ name, ownControl }: Target, drops: readonly Drop[]): Map<string, string> {
    const { manifest, results } = this.run;
    const own = results.filter(({ target }) => target === name);
    if (ownControl === null || own.length === 0) return new Map();
    const repository = Repository.around(this.suite.folder);
    const isOnBranch = (sha: string | null): boolean =>
      sha !== null && typeof repository !== 'string' && repository.isAncestor(sha);
    const bases = own.flatMap((result): [string, string][] => {
      const drop = drops.find(isOf(result));
      if (drop === undefined && ownControl.when !== 'always') return [];
      const measured = this.history.flatMap((each) => (each.results.some(isOf(result)) ? [each.manifest.sha] : []));
      const base = [...measured, drop?.before ?? null].findLast(isOnBranch);
      if (!base) this.note(`${name} has no control in this run: no measured commit is in this clone's history.`);
      return !base || (base === manifest.sha && !manifest.dirty) ? [] : [[result.scenario, base]];
    });
    return new Map(bases);
  }

  private async compareWithControl(target: Target, drops: readonly Drop[]): Promise<void> {
    const { suite, signal, say, note } = this;
    const bases = this.basesOf(target, drops);
    if (bases.size === 0 || signal.aborted) return;
    const { SuitePairs } = await import('./run/suite-pairs.ts');
    const services = new Services(suite, { signal, note });
    let pairs: InstanceType<typeof SuitePairs> | undefined;
    try {
      await services.start(servicesOf(suite, [target]));
      const fault = services.faultFor(target);
      if (fault !== undefined) return note(`${target.name} has no control in this run: ${fault.message}.`);
      for (const scenario of suite.scenarios.filter(({ name }) => bases.has(name))) {
        const base = bases.get(scenario.name)!;
        const place = `${target.name} in ${scenario.name}, against ${shortSha(base)}`;
        say(`Comparing ${place}.`);
        try {
          pairs ??= new SuitePairs(suite, this.run.manifest, target, services.surroundingsOf(target), say);
          const { control, summary } = await pairs.compare(scenario, base);
          this.controls.push(control);
          note([`${place} in paired runs: ${summary}.`, control.cause?.sentence ?? []].flat().join(' '));
        } catch (error) {
          if (!(error instanceof Failure || error instanceof TargetFault)) throw error;
          if (signal.aborted) return;
          say(error.message);
          note(`${place}, could not be compared: ${error.message.split('\n', 1)[0]}`);
        }
      }
    } finally {
      pairs?.close();
      await services.stop();
    }
  }

  /** This can show that a drop has passed. That it lasts proves little, since the machine is the same. */
  private async measureAgain(target: string, scenarios: string[]): Promise<Result[]> {
    const { suite, run, signal, say } = this;
    say(`${target} is slower than usual in ${scenarios.join(', ')}, with no control beside it. Measuring again.`);
    const manifest = {
      ...run.manifest,
      scenarios,
      targets: run.manifest.targets.filter(({ name }) => name === target),
    };
    const listener: Listener = {
      advanced() {},
      measured() {},
      noted() {},
      failed: ({ message }) => this.note(`When it was to be measured again, ${target} ${message}.`),
    };
    const progress = { fingerprint: '', manifest, done: [], problems: [], notes: [] };
    const apart = { ...suite, output: join(suite.output, 'again') };
    return (await new Runner(apart, progress, listener, signal).run())?.results ?? [];
  }

  private readonly note = (text: string): void => void this.notes.add(text);
}
