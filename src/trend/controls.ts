// A paired run against an earlier commit of our own needs no history and no rival, so it goes before the fitted levels.
import { sumOf } from '../base/lists.ts';
import type { Control, ControlFigure } from '../suite/history/controls.ts';
import type { History, Run } from './history.ts';
import { type Finding, NEAR } from './result.ts';

/** A control, with the run that has it and the one that measured its base. */
interface Placed extends Control {
  from: number;
  to: number;
}

type Place = Pick<Finding, 'target' | 'scenario'>;

const isAt = (a: Place, b: Place): boolean => a.target === b.target && a.scenario === b.scenario;

const valueIn = (run: Run, place: Place, metric: string): number | undefined =>
  run.readings.find((each) => isAt(each, place) && each.metric === metric)?.value;

function placed({ runs, subjects }: History): Placed[] {
  return runs.flatMap(({ controls = [] }, to) =>
    controls
      .filter(({ target }) => subjects.includes(target))
      .map((control) => {
        const isBase = (run: Run, at: number) => at < to && run.commit === control.base && valueIn(run, control, 'rps');
        const from = runs.findLastIndex(isBase);
        return { ...control, from: from < 0 ? Math.max(0, to - 1) : from, to };
      }),
  );
}

/** Whether most of a regression has been undone since: by later controls if they reach to now, and else by the figures. */
function isUndone(
  control: Placed,
  { metric, change, isFailure }: ControlFigure,
  all: readonly Placed[],
  { runs }: History,
): boolean {
  const later = all.filter((each) => isAt(each, control) && each.to > control.to);
  const moves = later.flatMap(({ figures }) =>
    figures.filter((each) => each.metric === metric && each.low * each.high > 0),
  );
  const last = runs.findLastIndex((run) => valueIn(run, control, 'rps') !== undefined);
  if (last === control.to) return false;
  if (!isFailure && later.at(-1)?.to === last)
    return sumOf(moves, (each) => Math.log1p(each.change)) / Math.log1p(change) < -0.5;
  const [before, after, now] = [control.from, control.to, last].map((run) => valueIn(runs[run]!, control, metric));
  return Math.abs(now! - before!) < Math.abs(now! - after!) && (after! - before!) * change > 0;
}

function findingsOf(control: Placed, all: readonly Placed[], history: History): Finding[] {
  const { target, scenario, from, to, base, cause } = control;
  return control.figures
    .filter(({ verdict }) => verdict === 'regressed')
    .map((figure): Finding => {
      const { metric, custom, change, low, high, isFailure } = figure;
      // A paired run has a load of its own, so only its change carries over.
      const before = valueIn(history.runs[from]!, control, metric) ?? figure.before;
      return {
        ...{ kind: 'step', cause: 'ours', target, scenario, metric, ...(custom && { custom }), worse: true },
        state: to === history.runs.length - 1 ? 'new' : isUndone(control, figure, all, history) ? 'over' : 'lasting',
        ...{ lastBefore: from, firstAfter: to, before, after: before * (1 + change), change, low, high },
        ...{ gradual: false, controls: 0, ambiguous: false, paired: { base, ...(cause && { cause }) } },
        ...(isFailure && { kind: 'errors', after: before + change, low: null, high: null }),
      };
    });
}

/** Whether the commits that came with a finding were shown not to have caused it. */
function isCleared(finding: Finding, control: Placed, all: readonly Placed[]): boolean {
  const { metric, custom, change, firstAfter } = finding;
  const figure = control.figures.find((each) => each.metric === (metric === 'p99' ? 'p95' : metric));
  const isInDoubt = all.some(
    (each) => isAt(each, finding) && each.verdict === 'inconclusive' && Math.abs(each.to - firstAfter) <= NEAR,
  );
  if (isInDoubt || control.verdict === 'regressed') return false;
  if (figure === undefined) return custom !== undefined && control.verdict === 'unchanged';
  return figure.verdict !== 'inconclusive' && (change > 0 ? change > figure.high : change < figure.low);
}

/** The fitted findings as the controls bear them out or not, and those that only the controls have. */
export function withControls(fitted: readonly Finding[], history: History): Finding[] {
  const all = placed(history);
  const found = all.flatMap((control) => findingsOf(control, all, history));
  const kept = fitted.flatMap((finding): Finding[] => {
    const { kind, cause, worse, metric, lastBefore, firstAfter } = finding;
    if (!worse || (cause !== 'ours' && cause !== 'unknown') || !['step', 'blip', 'errors'].includes(kind))
      return [finding];
    const covering = all.filter((each) => isAt(each, finding) && each.from <= lastBefore && each.to >= firstAfter);
    const regressed = covering.find(({ verdict }) => verdict === 'regressed');
    const pairedWith = ({ base, cause }: Placed) => ({ base, ...(cause && { cause }) });
    if (regressed !== undefined) {
      if (found.some((each) => isAt(each, finding) && each.metric === metric && each.firstAfter === regressed.to))
        return [];
      const isTold = finding.state === 'new' && regressed.to < history.runs.length - 1;
      const state = isTold ? 'lasting' : finding.state;
      return [{ ...finding, cause: 'ours', state, passedSpikes: undefined, paired: pairedWith(regressed) }];
    }
    // Where rivals have run, they have already told the runner from us.
    const clearing =
      kind === 'step' && finding.controls === 0 && covering.find((each) => isCleared(finding, each, all));
    if (!clearing) return [finding];
    const isMisplaced = found.some((each) => isAt(each, finding) && Math.abs(each.firstAfter - firstAfter) <= NEAR);
    return isMisplaced ? [] : [{ ...finding, cause: 'runner', passedSpikes: undefined, paired: pairedWith(clearing) }];
  });
  return [...found, ...kept];
}
