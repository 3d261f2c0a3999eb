// A small step can take more runs to stand out of the noise than a step stays new. Nothing is stored between reports,
// so the earlier ones are made again, to learn whether one of them has told of it.
import { type History, LOOK_BACK, previous } from './history.ts';
import { adjustedOf, type Finding, isRegression, progressOf, seriesOf, type Trend } from './result.ts';

type Judged = Pick<Trend, 'findings' | 'series'>;

/** By how many runs the place of one step can differ from report to report, and between two metrics. */
const DRIFT = { sameMetric: 8, otherMetric: 2 };

const isOurStep = ({ kind, cause, worse }: Finding): boolean => kind === 'step' && cause === 'ours' && worse;

/** The steps of ours that a report tells of, unless one before it has. */
const tellable = ({ findings, series }: Judged): Finding[] =>
  findings.filter((finding) => {
    if (!isOurStep(finding) || finding.state === 'over') return false;
    const values = adjustedOf(seriesOf(series, finding)!);
    const stillShows = values.at(-1) !== null && progressOf(values.at(-1)!, finding) > 0.5;
    return isRegression(finding) || (stillShows && values.length - finding.firstAfter <= LOOK_BACK);
  });

/** Whether `told`, which begins in the run `first` as runs are counted now, was `step` and not one of the other findings. */
function isSameStep(told: Finding, first: number, step: Finding, findings: readonly Finding[]): boolean {
  const distance = ({ firstAfter }: Finding): number => Math.abs(firstAfter - first);
  const isBeside = ({ target, scenario }: Finding): boolean => target === step.target && scenario === step.scenario;
  if (!isBeside(told)) return false;
  if (told.metric !== step.metric) return distance(step) <= DRIFT.otherMetric;
  const steps = findings.filter((each) => isOurStep(each) && isBeside(each) && each.metric === step.metric);
  return distance(step) <= Math.min(DRIFT.sameMetric, ...steps.map(distance));
}

/** The findings, in which a step that no earlier report has told of is new, whatever its age. */
export function withLateSteps(history: History, now: Judged, judge: (history: History) => Judged): Finding[] {
  let untold = tellable(now).filter(({ state }) => state === 'lasting');
  let then = history;
  for (let back = 1; back <= LOOK_BACK; back++) {
    const last = history.runs.length - 1 - back;
    if (!untold.some(({ firstAfter }) => firstAfter - DRIFT.otherMetric <= last)) break;
    then = previous(then);
    const shift = last - (then.runs.length - 1);
    const told = tellable(judge(then));
    untold = untold.filter(
      (step) => !told.some((each) => isSameStep(each, each.firstAfter + shift, step, now.findings)),
    );
  }
  return now.findings.map((finding) => (untold.includes(finding) ? { ...finding, state: 'new' } : finding));
}
