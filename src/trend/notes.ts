import { median } from '../base/statistics/moments.ts';
import { plural } from '../base/text.ts';
import { type History, METRICS, present } from './history.ts';
import type { Series, Trend } from './result.ts';
import { SETTLED } from './search.ts';
import { listed, percent } from './words.ts';

const ALONE =
  'a slow runner cannot be told from a regression in one run. A drop counts as ours if it lasts for two runs, or is far beyond the noise.';

/** What this history cannot tell. */
export function notesOn(
  { runs, subjects, rivals }: History,
  { series, findings }: Pick<Trend, 'series' | 'findings'>,
): string[] {
  const notes: string[] = [];
  const latest = runs.at(-1)?.readings ?? [];
  const judged = series.filter(({ detectable }) => detectable !== null);
  for (const subject of series.length > 0 ? subjects : []) {
    const measured = new Set(latest.flatMap(({ target, scenario }) => (target === subject ? scenario : [])));
    const known = new Set(series.flatMap(({ target, scenario }) => (target === subject ? scenario : [])));
    const [young, missing] = [
      [...measured].filter((each) => !known.has(each)),
      [...known].filter((each) => !measured.has(each)),
    ];
    if (young.length > 0)
      notes.push(`${subject} has fewer than ${plural(SETTLED + 1, 'run')} of ${listed(young)}, too few to judge.`);
    if (missing.length > 0)
      notes.push(`The latest run has no figures of ${subject}${measured.size > 0 ? ` in ${listed(missing)}` : ''}.`);
  }

  const once = rivals.filter(
    (rival) => runs.filter(({ readings }) => readings.some(({ target }) => target === rival)).length === 1,
  );
  if (once.length > 0 && series.length > 0) notes.push(`In only one run, and so no control: ${listed(once)}.`);
  const isPaired = ({ target, scenario }: Series) =>
    runs.at(-1)!.controls?.some((each) => each.target === target && each.scenario === scenario);
  const alone = judged.filter((each) => each.runner.at(-1) === null && !isPaired(each));
  const where =
    alone.length < judged.length ? ` in ${listed([...new Set(alone.map(({ scenario }) => scenario))])}` : '';
  if (alone.length > 0 && rivals.length === 0) notes.push(`With no rival as a control, ${ALONE}`);
  else if (alone.length > 0 && latest.some(({ target }) => rivals.includes(target)))
    notes.push(`No rival is a control${where}: they have run too seldom beside us, or failed requests. So ${ALONE}`);
  else if (alone.length > 0) notes.push(`No rival was in the latest run, so ${ALONE}`);
  if (findings.some(({ ambiguous, state }) => ambiguous && state !== 'over'))
    notes.push(
      'With only one rival, its gain and our loss leave the same gap. The change is laid on the target whose own figures show it, and in doubt on us. A second rival would settle it.',
    );

  const metric = METRICS.find((each) => judged.some(({ metric }) => metric === each));
  const sizes = present(judged.flatMap((each) => (each.metric === metric ? [each.detectable] : [])));
  if (metric !== undefined)
    notes.push(
      `At this noise, the latest run would show a change of ${percent(median(sizes), 0)} in ${metric} 19 times in 20. A smaller one may take more runs to show.`,
    );
  return notes;
}
