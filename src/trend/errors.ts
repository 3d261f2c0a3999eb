// Error rates are mostly zero and have no logarithm, so they are held against the range that they used to keep.

import { mean } from '../base/statistics/moments.ts';
import { FAILING } from '../suite/history/format.ts';
import { type History, runsWith, type Table } from './history.ts';
import type { Finding } from './result.ts';
import { SETTLED } from './search.ts';

const MIN_RISE = 0.001;
const REMEMBERED = 12;

/** What all findings of errors have in common. */
const UNMODELLED = {
  metric: 'error_rate',
  worse: true,
  gradual: false,
  low: null,
  high: null,
  ambiguous: false,
} as const;

interface Spell {
  lastBefore: number;
  runs: number[];
  before: number;
  /** The rate from which on a run belongs to the spell. */
  limit: number;
}

/** The first runs are taken on trust, and are often broken. Those must not set the bar for the weeks after them. */
function withoutBroken(rates: readonly number[]): number[] {
  const middle = rates.toSorted((a, b) => a - b)[(rates.length - 1) >> 1]!;
  return rates.filter((rate) => rate < Math.max(FAILING, 10 * middle));
}

function spellsOf(rates: readonly (number | null)[]): Spell[] {
  const spells: Spell[] = [];
  const runs = runsWith(rates);
  let usual: number[] = [];
  let spell: Spell | undefined;
  for (const [index, run] of runs.entries()) {
    const sound = withoutBroken(usual);
    const [rate, most, least] = [rates[run]!, Math.max(...sound), Math.min(...sound)];
    const limit = most + Math.max(MIN_RISE, 2 * (most - least));
    if (usual.length < SETTLED || rate < limit) {
      usual = [...usual.slice(1 - REMEMBERED), rate];
      spell = undefined;
      continue;
    }
    if (spell === undefined) {
      spell = { lastBefore: runs[index - 1]!, runs: [], before: mean(sound), limit };
      spells.push(spell);
    }
    spell.runs.push(run);
    if (spell.runs.length === SETTLED) [usual, spell] = [spell.runs.map((each) => rates[each]!), undefined];
  }
  return spells;
}

/** Errors that we and most rivals have in the same runs, at a like rate, are the runner's or the network's. */
export function errorFindings(table: Table, scenario: string, subjects: readonly string[]): Finding[] {
  const spells = new Map([...table].map(([target, rates]) => [target, spellsOf(rates)]));
  return [...table].flatMap(([target, rates]) =>
    spells.get(target)!.map(({ lastBefore, runs, before, limit }): Finding => {
      const last = runs.at(-1)!;
      const rivals = [...table].filter(
        ([name, each]) => name !== target && !subjects.includes(name) && each[last] !== null,
      );
      const isAlike = (name: string): boolean =>
        spells.get(name)?.some((spell) => spell.runs.includes(last)) === true &&
        table.get(name)![last]! > rates[last]! / 10;
      const isShared = rivals.filter(([name]) => isAlike(name)).length > rivals.length / 2 && subjects.some(isAlike);
      const after = mean(runs.map((run) => rates[run]!));
      const isOver = runsWith(rates).some((run) => run > last && rates[run]! < limit);
      return {
        ...UNMODELLED,
        kind: 'errors',
        cause: isShared ? 'runner' : subjects.includes(target) ? 'ours' : 'rival',
        target,
        scenario,
        state: isOver ? 'over' : runs.length < SETTLED && last === rates.length - 1 ? 'new' : 'lasting',
        lastBefore,
        firstAfter: runs[0]!,
        before,
        after,
        change: after - before,
        controls: rivals.length,
      };
    }),
  );
}

/** The targets of ours that were broken when they were last measured, however long that has been so. */
export function failingFindings(
  table: Table,
  scenario: string,
  { runs: all, subjects }: Pick<History, 'runs' | 'subjects'>,
): Finding[] {
  return subjects.flatMap((target): Finding[] => {
    const rates = table.get(target) ?? [];
    const isAllowed = (run: number): boolean =>
      all[run]!.readings.some((each) => each.isAllowed && each.target === target && each.scenario === scenario);
    const measured = runsWith(rates);
    const lastSound = measured.findLast((run) => rates[run]! < FAILING || isAllowed(run));
    const runs = measured.filter((run) => run > (lastSound ?? -1));
    if (runs.length === 0) return [];
    const lastBefore = lastSound ?? runs[0]!;
    const [before, after] = [rates[lastBefore]!, rates[runs.at(-1)!]!];
    return [
      {
        ...UNMODELLED,
        kind: 'failing',
        cause: 'ours',
        target,
        scenario,
        state: 'lasting',
        lastBefore,
        firstAfter: runs[0]!,
        before,
        after,
        change: after - before,
        controls: 0,
      },
    ];
  });
}
