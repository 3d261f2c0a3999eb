import { createHash } from 'node:crypto';
import { invalid } from '../../base/failure.ts';
import { plural } from '../../base/text.ts';
import type { Since, Suite, Target } from '../file/suite.ts';
import { EVERY_FILE } from '../file/targets.ts';
import type { CommitWindow, SelectedTarget, SuiteRun } from '../history/format.ts';
import { ourVerdicts } from '../history/verdict.ts';
import { Changes } from './changes.ts';
import { Repository } from './git.ts';
import { matcherOf } from './patterns.ts';
import { currentVersion } from './pins.ts';
import { findWindow, SHALLOW } from './window.ts';

/** What the command line asks for. */
export interface Request {
  profile: string;
  since: Since;
  force: boolean;
  /** Empty leaves the choice to the commits. */
  targets: readonly string[];
}

export interface Plan {
  run: boolean;
  /** One sentence. */
  reason: string;
  sha: string | null;
  /** A digest of the uncommitted changes, or null if there are none. */
  uncommitted: string | null;
  window: CommitWindow | null;
  profile: string;
  targets: SelectedTarget[];
  skipped: SelectedTarget[];
  /** Whether a manual list leaves out a target that the commits may select. */
  partial: boolean;
  notes: string[];
}

/** The targets that the commits select, each with its reasons. The others have none. */
function selectByCommits(suite: Suite, changes: Changes | undefined): SelectedTarget[] {
  const effects = suite.targets.map((target) => changes?.effectOn(target));
  const isRunning = effects.some((effect) => effect?.reasons.length);
  const compared = suite.targets.filter(({ name }, at) => effects[at]?.needsBaseline && name !== suite.baseline);
  return suite.targets.map((target, at) => {
    const reasons = [...(effects[at]?.reasons ?? [])];
    if (target.name === suite.baseline && compared.length > 0)
      reasons.push(`it is the baseline for ${compared.map(({ name }) => name).join(', ')}`);
    if (target.control && isRunning && reasons.length === 0) reasons.push('it is a control, which joins every run');
    const { name, ours } = target;
    return { name, ours, version: currentVersion(target), bump: effects[at]?.bump ?? null, reasons };
  });
}

function whySkipped(window: CommitWindow | undefined, changes: Changes | undefined): string {
  if (window === undefined || changes === undefined) return 'the repository has no commits';
  if (window.commits === 0) return 'there are no commits';
  const commits = plural(window.commits, 'commit');
  if (changes.all.length === 0) return `${commits} left every file as it was`;
  if (changes.relevant.length === 0) return `${commits} changed only documents, results and ignored files`;
  return `${commits} changed no target, pin or part of the harness`;
}

/** A mistyped path would skip its target every week, with a reason that sounds right. */
function unmatchedPaths({ folder }: Suite, repository: Repository, skipped: readonly Target[]): string[] {
  const checked = skipped.flatMap(({ name, paths }) =>
    paths.flatMap((pattern) => (pattern === EVERY_FILE || pattern.startsWith('!') ? [] : { name, pattern })),
  );
  const files = checked.length > 0 ? repository.files() : [];
  return checked
    .filter(({ pattern }) => !files.some(matcherOf([pattern], folder, repository.root)))
    .map(
      ({ name, pattern }) =>
        `The path ${pattern} of ${name} matches no file in git. Paths count from the suite file's folder, or with a leading / from the root.`,
    );
}

/**
 * Whether a run has measured what its commits called for, and found our targets sound. If not, the next plan must still
 * cover them, or a retry would be skipped and pass.
 */
const isComplete = (run: SuiteRun): boolean =>
  !run.manifest.partial &&
  !run.problems.some(({ target }) =>
    run.manifest.targets.some(({ name, ours, bump }) => name === target && (ours || bump)),
  ) &&
  ourVerdicts(run).every(({ reason }) => reason === null);

export function planSuite(suite: Suite, history: readonly SuiteRun[], request: Request, now = Date.now()): Plan {
  const { force, profile } = request;
  const isManual = force || request.targets.length > 0;
  const around = Repository.around(suite.folder);
  const repository = typeof around === 'string' ? undefined : around;
  const runs = history.filter((run) => run.manifest.profile.name === profile && isComplete(run));
  const found = repository?.head ? findWindow(repository, request.since, runs, now) : undefined;
  const notes = [...(found?.notes ?? [])];

  if (found === undefined && repository?.head !== null) {
    const problem = repository === undefined ? `There are no commits to plan from (${around}).` : SHALLOW;
    if (!isManual) throw invalid(`${problem} To run without a plan, pass --force or --targets.`);
    notes.push(`${problem} Version bumps cannot be seen.`);
  }
  const changes = repository && found && new Changes(suite, repository, found.window.base);
  const uncommitted = repository?.uncommitted();
  if (uncommitted) notes.push('There are uncommitted changes. They select nothing, but they are what a run measures.');

  const all = selectByCommits(suite, changes);
  const isChosen = ({ name, reasons }: SelectedTarget): boolean =>
    request.targets.length > 0 ? request.targets.includes(name) : force || reasons.length > 0;
  const override = request.targets.length > 0 ? 'it is named in --targets' : '--force was given';
  const targets = all
    .filter(isChosen)
    .map((target) => (isManual ? { ...target, reasons: [override, ...target.reasons] } : target));
  const skipped = all
    .filter((target) => !isChosen(target))
    .map((target) => ({
      ...target,
      reasons: [isManual ? 'it is not named in --targets' : 'nothing that concerns it has changed'],
    }));
  if (repository?.head && !isManual) {
    const left = suite.targets.filter((_, at) => !isChosen(all[at]!));
    notes.push(...unmatchedPaths(suite, repository, left));
  }

  const share = `${targets.length} of ${plural(all.length, 'target')}`;
  let reason = `Skip the run: ${whySkipped(found?.window, changes)}${found ? ` ${found.label}` : ''}.`;
  if (isManual) reason = `Run ${share}, as asked.`;
  else if (targets.length > 0) reason = `Run ${share}, for ${plural(found!.window.commits, 'commit')} ${found!.label}.`;
  return {
    run: targets.length > 0,
    reason,
    sha: repository?.head ?? null,
    uncommitted: uncommitted ? createHash('sha256').update(uncommitted).digest('hex').slice(0, 12) : null,
    window: found?.window ?? null,
    profile,
    targets,
    skipped,
    partial: all.some((target) => !isChosen(target) && (changes === undefined || target.reasons.length > 0)),
    notes,
  };
}
