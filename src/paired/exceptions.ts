import { sumOf } from '../base/lists.ts';
import { formatPercent } from '../render/format.ts';
import { type BySide, bySide } from './side.ts';

/** Of one side in one round. */
export interface Iterations {
  completed: number;
  threw: number;
}

/** Exceptions come in bursts, so both bounds are far beyond chance. */
const CLEAR = { oddsRatio: 3, errors: 4 };

/**
 * Exceptions are only new if the base has none. Without this, one on the base would excuse any number on the candidate,
 * whose iterations then end early and look quick.
 */
export function moreExceptions(rounds: readonly BySide<Iterations>[]): string[] {
  const total = (key: keyof Iterations) => bySide((role) => sumOf(rounds, (round) => round[role][key]));
  const [completed, threw] = [total('completed'), total('threw')];
  const { base, candidate } = bySide((role) => threw[role] / completed[role]);
  const pooled = (threw.base + threw.candidate) / (completed.base + completed.candidate);
  const error = Math.sqrt(pooled * (1 - pooled) * (1 / completed.base + 1 / completed.candidate));
  const isClear =
    candidate * (1 - base) > CLEAR.oddsRatio * base * (1 - candidate) && candidate - base > CLEAR.errors * error;
  return base > 0 && isClear
    ? [`${formatPercent(candidate)} of the candidate's iterations threw, against ${formatPercent(base)} of the base's`]
    : [];
}
