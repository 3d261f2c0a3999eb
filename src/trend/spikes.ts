// Some series jump now and then, and come back by themselves. One more such jump is no regression until it outlasts them.
import { FAILING } from '../suite/history/format.ts';
import { present } from './history.ts';
import { adjustedOf, type Finding, progressOf, type Series, seriesOf } from './result.ts';

/** An earlier spike is of a change's kind if it has reached this share of the change's size. */
const ALIKE = 2 / 3;

/** The lengths of the stretches before a change that were like it, and that have a start and an end. */
function spikesBefore(finding: Finding, series: Series): number[] {
  // Beside a control the runner is ruled out, so the runs that had none say nothing.
  const isAlike = (run: number): boolean =>
    finding.controls === 0 || finding.kind === 'errors' || series.runner[run] !== null;
  const earlier = adjustedOf(series).filter((_, run) => run < finding.firstAfter && isAlike(run));
  const lengths: number[] = [];
  let [length, hasStart] = [0, false];
  for (const value of present(earlier)) {
    if (progressOf(value, finding) >= ALIKE) length++;
    else {
      if (hasStart && length > 0) lengths.push(length);
      [length, hasStart] = [0, true];
    }
  }
  return lengths;
}

export function heldIfSpike(finding: Finding, all: readonly Series[]): Finding {
  const { kind, cause, metric, worse, state, firstAfter, after, controls } = finding;
  const series = seriesOf(all, finding);
  if (series === undefined || !worse || state !== 'new' || cause === 'runner' || kind === 'tail') return finding;
  if (metric === 'error_rate' && Math.max(after, series.values.at(-1)!) >= FAILING) return finding;
  const spikes = spikesBefore(finding, series);
  // Unless the runner can have caused it, a single one was more likely a regression that got fixed.
  const needed = kind === 'step' && controls === 0 ? 1 : 2;
  const isHeld = spikes.length >= needed && present(series.values.slice(firstAfter)).length <= Math.max(...spikes);
  return isHeld ? { ...finding, cause: 'unknown', passedSpikes: spikes.length } : finding;
}
