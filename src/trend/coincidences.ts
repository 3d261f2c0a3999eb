// What else has changed in the run in which a figure of ours did.
import { plural } from '../base/text.ts';
import type { Machine } from '../results/entries.ts';
import type { Conditions, History } from './history.ts';
import { type Coincidence, type Finding, NEAR } from './result.ts';

/** Of its kind, without the host's name, which is new in each job of a CI service. */
export const machineWords = ({ cpu, cores, memory }: Machine): string =>
  `${cpu?.trim() || 'an unnamed CPU'} with ${plural(cores, 'core')} and ${Math.max(1, Math.round(memory / 2 ** 30))} GB`;

/** Undefined if too little is known to tell, and null if nothing has changed. */
function changeIn(
  { runs }: History,
  { scenario, lastBefore, firstAfter }: Finding,
  key: keyof Conditions,
): Omit<Coincidence, 'what'> | null | undefined {
  const values = runs.map(({ conditions }) => conditions?.get(scenario)?.[key]);
  const [from, to] = [values[lastBefore], values[firstAfter]];
  if (from === undefined || to === undefined) return undefined;
  if (from !== to) return { run: firstAfter, from, to };
  // A pool of runners alternates, so beside the step only a change that is new and has lasted says anything.
  const known = [...values.keys()].filter((run) => values[run] !== undefined);
  const place = known.indexOf(firstAfter);
  const near = known.slice(Math.max(1, place - NEAR), place + NEAR + 1);
  const run = near.find(
    (each) =>
      values.indexOf(values[each]) === each && near.every((later) => later < each || values[later] === values[each]),
  );
  return run === undefined ? null : { run, from: values[known[known.indexOf(run) - 1]!]!, to: values[run]! };
}

export function withCoincidences(finding: Finding, history: History): Finding {
  if (finding.gradual || !history.subjects.includes(finding.target)) return finding;
  const script = changeIn(history, finding, 'script');
  const changes = [
    ['machine', changeIn(history, finding, 'machine')],
    ['load', changeIn(history, finding, 'load')],
    ['script', script === undefined ? changeIn(history, finding, 'committedScript') : script],
  ] as const;
  const coincidences = changes.flatMap(([what, change]) => (change ? { what, ...change } : []));
  return coincidences.length > 0 ? { ...finding, coincidences } : finding;
}
