// From the changes of one scenario and metric to findings, with the runner taken out.
import { mean, median, sum } from '../base/statistics/moments.ts';
import { studentCritical } from '../base/statistics/student.ts';
import { type Fit, shareOf, type Track } from './fit.ts';
import { isHigherBetter, present, type Quantity, runsWith, type Table } from './history.ts';
import { type Finding, progressOf, type Series } from './result.ts';
import { type Change, findChanges, noiseOf, RISKS, SETTLED, type Search } from './search.ts';

/** Targets feel a slow runner unequally, so this share of its slowness does not count towards the minimum effect. */
const UNEQUAL = 0.15;
/** With no control, a change is laid at our door at once only if it is this many standard errors, or a doubling. */
const BEYOND_ANY_RUNNER = 13;

export interface Subject extends Quantity {
  target: string;
  scenario: string;
  /** The subject and its rivals. */
  table: Table;
  minEffect: number;
}

const signOf = (quantity: Quantity): number => (isHigherBetter(quantity) ? -1 : 1);

/** A change of the logarithm, as a share of the figure. */
const shareFrom = (quantity: Quantity, size: number): number => Math.expm1(signOf(quantity) * size);

function trackOf(subject: Subject, target: string, keep: (run: number) => boolean): Track {
  const values = subject.table.get(target)!;
  const runs = runsWith(values).filter(keep);
  return { target, runs, values: runs.map((run) => signOf(subject) * Math.log(values[run]!)), weight: 1 };
}

const loneTrack = (subject: Subject): Track => trackOf(subject, subject.target, () => true);

/** The subject and its rivals in the runs that they have shared. Empty if those are too few to learn from. */
export function controlledTracks(subject: Subject): Track[] {
  const { table, target } = subject;
  const hasCompany = (names: string[]) => (run: number) =>
    names.filter((name) => table.get(name)![run] !== null).length > 1;
  const all = [target, ...[...table.keys()].filter((name) => name !== target)];
  // A rival's first run only gives its level, so one that ran once is no control.
  const names = all.filter((name) => name === target || trackOf(subject, name, hasCompany(all)).runs.length > 1);
  const tracks = names.map((name) => trackOf(subject, name, hasCompany(names)));
  const cells = sum(tracks.map(({ runs }) => runs.length - 1));
  const freedom = cells - new Set(tracks.flatMap(({ runs }) => runs)).size;
  return tracks[0]!.runs.length >= 3 && freedom >= 3 ? tracks.filter(({ runs }) => runs.length > 0) : [];
}

const movedBy = (changes: readonly Change[], track: number, runs: readonly number[], index: number): number =>
  sum(changes.map((change) => (change.track === track ? change.size * shareOf(change, runs, index) : 0)));

/** Each track's level before any change, and the runner in each run as the rivals show it. The usual runner is 0. */
function levelsOf(
  tracks: readonly Track[],
  changes: readonly Change[],
): { levels: number[]; runner: Map<number, number> } {
  const plain = tracks.map(({ runs, values }, track) =>
    values.map((value, index) => value - movedBy(changes, track, runs, index)),
  );
  let levels = plain.map(mean);
  const effects = (from: number): Map<number, number> => {
    const totals = new Map<number, [number, number]>();
    for (let track = from; track < tracks.length; track++) {
      const { runs, weight } = tracks[track]!;
      for (const [index, run] of runs.entries()) {
        const [total, weights] = totals.get(run) ?? [0, 0];
        totals.set(run, [total + weight * (plain[track]![index]! - levels[track]!), weights + weight]);
      }
    }
    return new Map([...totals].map(([run, [total, weights]]) => [run, total / weights]));
  };
  if (tracks.length === 1) return { levels, runner: new Map() };
  // Where runs are missing, levels and runner depend on each other, and settle in a few rounds.
  for (let round = 0, moved = 1; round < 50 && moved > 1e-5; round++) {
    const [runner, earlier] = [effects(0), levels];
    levels = tracks.map(({ runs }, track) => mean(runs.map((run, index) => plain[track]![index]! - runner.get(run)!)));
    moved = Math.max(...levels.map((level, track) => Math.abs(level - earlier[track]!)));
  }
  const usual = median([...effects(1).values()]);
  levels = levels.map((level) => level + usual);
  return { levels, runner: effects(1) };
}

interface Model {
  search: Search;
  fit: Fit;
  findings: Finding[];
  runner: Map<number, number>;
}

function stateOf(
  { table }: Subject,
  { target, runs }: Track,
  change: Change,
  changes: readonly Change[],
): Finding['state'] {
  const later = changes.filter(({ at }) => at > change.at);
  const left = 1 + movedBy(later, change.track, runs, runs.length - 1) / change.size;
  if (change.shape === 'blip' || left < 0.5) return 'over';
  const values = table.get(target)!;
  const age = present(values.slice(runs[change.at])).length;
  return change.shape === 'step' && age < SETTLED && values.at(-1) !== null ? 'new' : 'lasting';
}

function causeOf({ tracks }: Search, { shape, track, at, size, error }: Change): Finding['cause'] {
  if (tracks.length > 1) return track === 0 ? 'ours' : 'rival';
  // A slow runner is seldom met twice in a row.
  const isRepeated = shape !== 'blip' && at < tracks[0]!.runs.length - 1;
  return isRepeated || Math.abs(size) >= Math.min(Math.LN2 + error, BEYOND_ANY_RUNNER * error) ? 'ours' : 'unknown';
}

function modelOf(subject: Subject, search: Search): Model {
  const { scenario, metric, custom, minEffect } = subject;
  const { tracks } = search;
  const { changes, fit } = findChanges(search);
  const { levels, runner } = levelsOf(tracks, changes);
  const findings = changes.flatMap((change): Finding[] => {
    const { shape, track, at, size, error, freedom, ambiguous } = change;
    const { target, runs } = tracks[track]!;
    const slowness = mean(runs.slice(at, shape === 'blip' ? at + 1 : undefined).map((run) => runner.get(run) ?? 0));
    const excused = track === 0 && size > 0 ? Math.min(size, UNEQUAL * Math.max(0, slowness)) : 0;
    if (at === 0 || Math.abs(shareFrom(subject, size - excused)) < minEffect) return [];
    const steps = changes.filter((each) => each.shape !== 'blip');
    const before = Math.exp(signOf(subject) * (levels[track]! + movedBy(steps, track, runs, at - 1)));
    const reach = studentCritical(0.05, freedom) * error;
    const ends = [size - reach, size + reach].map((end) => shareFrom(subject, end));
    return [
      {
        kind: metric === 'tail' ? 'tail' : shape,
        cause: causeOf(search, change),
        target,
        scenario,
        metric,
        custom,
        worse: size > 0,
        gradual: shape === 'creep',
        state: stateOf(subject, tracks[track]!, change, changes),
        lastBefore: runs[at - 1]!,
        firstAfter: runs[at]!,
        before,
        after: before * (1 + shareFrom(subject, size)),
        change: shareFrom(subject, size),
        low: Math.min(...ends),
        high: Math.max(...ends),
        controls: tracks.filter((each, index) => index > 0 && index !== track && each.runs.includes(runs[at]!)).length,
        ambiguous,
      },
    ];
  });
  return { search, fit, findings, runner };
}

function detectableIn(subject: Subject, { search, fit }: Model): number | null {
  const { variance, freedom } = noiseOf(fit, 0, search.others);
  const { runs } = search.tracks[0]!;
  const company = search.tracks.slice(1).filter((track) => track.runs.includes(runs.at(-1)!));
  const runner = company.length > 0 ? 1 / sum(company.map(({ weight }) => weight)) : 0;
  const error = Math.sqrt(variance * (1 + runner) * (1 + 1 / (runs.length - 1)));
  if (!(freedom >= 1)) return null;
  const needed = Math.min(studentCritical(RISKS.latest * search.share, freedom) * error, Math.max(Math.LN2, 4 * error));
  const size = Math.max(needed, Math.log1p(subject.minEffect)) + 1.645 * error;
  return shareFrom(subject, size);
}

/** Judges by the rivals as far as they have run beside the subject, and from there on by its own values alone. */
export function judgeSeries(subject: Subject, search: Search): { series: Series; findings: Finding[] } {
  const { target, scenario, metric, custom, table } = subject;
  const values = table.get(target)!;
  const controlledUntil = search.tracks[0]?.runs.at(-1) ?? -1;
  const lone = loneTrack(subject);
  const own = modelOf(subject, { ...search, tracks: [lone], others: { squares: 0, freedom: 0 }, cleared: [] });
  const hasDropped = own.findings.some(({ worse, firstAfter }) => worse && firstAfter === controlledUntil);
  const controlled = search.tracks.length > 0 ? modelOf(subject, { ...search, hasDropped }) : undefined;
  const alone = lone.runs.at(-1)! > controlledUntil ? own : undefined;
  const isUndone = (finding: Finding): boolean =>
    alone !== undefined &&
    finding.target === target &&
    finding.state === 'new' &&
    !(progressOf(values.at(-1)!, finding) > 0.5);
  const findings = [
    ...(controlled?.findings.map((each): Finding => (isUndone(each) ? { ...each, state: 'lasting' } : each)) ?? []),
    ...(alone?.findings.filter(({ firstAfter }) => firstAfter > controlledUntil) ?? []),
  ];
  const factor = (run: number): number | null =>
    controlled?.runner.has(run) ? 1 + shareFrom(subject, controlled.runner.get(run)!) : null;
  const series: Series = {
    target,
    scenario,
    metric,
    custom,
    values,
    runner: values.map((_, run) => factor(run)),
    rivals: Object.fromEntries([...table].filter(([name]) => name !== target)),
    detectable: values.at(-1) === null ? null : detectableIn(subject, alone ?? controlled!),
  };
  return { series, findings };
}
