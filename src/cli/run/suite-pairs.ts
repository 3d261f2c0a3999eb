// The paired runs of a suite: a target of ours against an earlier commit of its own.
import { join } from 'node:path';
import { ExitCode, Failure } from '../../base/failure.ts';
import { makeFolder } from '../../base/folders.ts';
import { Bisection } from '../../bisect/bisection.ts';
import { Journal } from '../../bisect/journal.ts';
import { outcomeSentence } from '../../bisect/show.ts';
import type { Variables } from '../../launch/launchable.ts';
import type { Surroundings } from '../../launch/target.ts';
import { OPTION_SPECS } from '../../options/table.ts';
import type { BySide } from '../../paired/side.ts';
import { verdictSentence } from '../../report/comparison.ts';
import { BUILD_TIMEOUT, Builds } from '../../revisions/builds.ts';
import { Project, revisionAt, shortSha } from '../../revisions/project.ts';
import { type RevisionServer, Servers } from '../../revisions/servers.ts';
import { lengthOf } from '../../suite/file/profiles.ts';
import type { Suite, SuiteScenario, Target } from '../../suite/file/suite.ts';
import { type Control, controlFigures } from '../../suite/history/controls.ts';
import type { Manifest } from '../../suite/history/format.ts';
import { recipeOf } from '../../suite/run/control-recipe.ts';
import { chosenFlags, scriptVariables } from '../../suite/run/generator.ts';
import { parseArguments } from '../arguments.ts';
import { type Pairs, withPairs } from './paired-script.ts';

/** What differs from this process's own variables. */
const addedIn = (env: NodeJS.ProcessEnv): Variables =>
  Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) =>
      value === undefined || value === process.env[name] || name === 'BASE_URL' ? [] : [[name, value]],
    ),
  );

/** Whoever makes one must call `close`. */
export class SuitePairs {
  private readonly suite: Suite;
  private readonly manifest: Manifest;
  private readonly target: Target;
  private readonly around: Surroundings;
  private readonly say: (text: string) => void;
  private readonly servers: Servers;
  private readonly folder: string;
  /** One search is enough to name a commit, and takes long. */
  private hasSearched = false;

  constructor(suite: Suite, manifest: Manifest, target: Target, around: Surroundings, say: (text: string) => void) {
    this.suite = suite;
    this.manifest = manifest;
    this.target = target;
    this.around = around;
    this.say = say;
    this.folder = join(suite.output, 'control', target.name);
    const cwd = target.start.kind === 'command' ? target.start.cwd : suite.folder;
    const { signal, note } = around;
    const settings = {
      command: target.ownControl!.build,
      timeout: BUILD_TIMEOUT,
      logs: this.folder,
      signal,
      say,
      note,
    };
    const project = new Project(cwd);
    const command = target.start.kind === 'command' ? target.start.command : '';
    const warning = project.warningFor(command, `The command of ${target.name}`);
    if (warning !== undefined) note(warning);
    this.servers = new Servers(new Builds(project, settings), recipeOf(target, cwd, around));
  }

  /** Throws a Failure, or a TargetFault, if the two cannot be compared. */
  async compare(scenario: SuiteScenario, base: string): Promise<{ control: Control; summary: string }> {
    const { servers, target, manifest } = this;
    const sides = await servers.sides({ base: revisionAt(base), candidate: servers.builds.project.workingTree() });
    return this.withScript(scenario, sides.candidate, async (run, signal) => {
      const { comparison, cause } = await run(sides);
      if (cause !== null) throw new Failure(cause.exitCode as ExitCode, cause.message);
      const { verdict } = comparison;
      const figures = controlFigures(comparison);
      const control: Control = { target: target.name, scenario: scenario.name, base, verdict, figures };
      if (verdict === 'regressed' && target.ownControl!.bisect && !manifest.dirty && !this.hasSearched)
        control.cause = await this.search(scenario, base, run, signal);
      return { control, summary: verdictSentence(comparison, 'give the control a longer duration') };
    });
  }

  close(): void {
    this.servers.builds.close();
  }

  private async search(
    scenario: SuiteScenario,
    good: string,
    run: Run,
    signal: AbortSignal,
  ): Promise<Control['cause']> {
    const { servers, say } = this;
    const bad = this.manifest.sha!;
    this.hasSearched = true;
    say(`Searching ${shortSha(good)}..${shortSha(bad)} for the commit that has brought it.`);
    try {
      const journal = new Journal(join(this.folder, `${scenario.name}.bisect.json`), `${good}..${bad}`, false);
      const outcome = await new Bisection({ good, bad, servers, journal, signal, say, run }).run();
      return { commits: outcome.suspects.map(({ sha }) => sha), sentence: outcomeSentence(outcome) };
    } catch (error) {
      if (!(error instanceof Failure) || signal.aborted) throw error;
      this.around.note(`The search for the commit has failed: ${error.message.split('\n', 1)[0]}`);
      return undefined;
    }
  }

  /** Each round has the warm-up of both sides and the profile's length, at the profile's peak. */
  private loadFlags(): [string, string][] {
    const { profile, repeats, warmUp } = this.manifest;
    const rounds = 2 * repeats - 1;
    const duration = this.target.ownControl!.duration ?? rounds * (2 * warmUp + lengthOf(profile));
    return Object.entries({
      pairedDuration: `${duration}ms`,
      pairedVUs: String(Math.max(profile.startVUs, ...profile.stages.map(({ target }) => target))),
      rounds: String(rounds),
      warmUp: `${Math.floor(Math.min(warmUp, duration / rounds / 4))}ms`,
    });
  }

  /** Loads the script as a measurement of the suite would. It may need what the target's steps hand on, so that starts once first. */
  private async withScript<T>(
    scenario: SuiteScenario,
    server: RevisionServer,
    use: (run: Run, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const { suite, target, around, folder } = this;
    await server.start(around.signal).finally(() => server.stop());
    const envOf = ({ env }: RevisionServer) => scriptVariables(scenario, 1, { ...env, TARGET: target.name });
    const variables = Object.entries(addedIn(envOf(server)));
    const words = [
      ...variables.map(([name, value]) => `--env=${name}=${value}`),
      ...chosenFlags(suite, target, scenario, envOf(server)),
      `--log-output=file=${join(folder, `${scenario.name}.log`)}`,
    ];
    const flags = new Map([...parseArguments<string>(words, OPTION_SPECS, 'run').flags, ...this.loadFlags()]);
    makeFolder(folder);
    // Options in variables, and relative paths in flags, are read from the process.
    const [cwd, options] = [process.cwd(), variables.filter(([name]) => name.startsWith('K6_'))];
    const before = { ...process.env };
    process.chdir(suite.folder);
    Object.assign(process.env, Object.fromEntries(options));
    try {
      let result!: T;
      const settings = { restarts: true, replacesScenarios: true };
      await withPairs('suite run', { flags, operands: [scenario.script] }, settings, async (pairs: Pairs) => {
        const run: Run = (sides) => pairs.run(sides, undefined, (role) => addedIn(envOf(sides[role])));
        result = await use(run, pairs.signal);
        return ExitCode.passed;
      });
      return result;
    } finally {
      process.chdir(cwd);
      for (const [name] of options) delete process.env[name];
      Object.assign(process.env, before);
    }
  }
}

type Run = (sides: BySide<RevisionServer>) => ReturnType<Pairs['run']>;
