import { ExitCode } from '../base/failure.ts';
import type { Cause } from './outcome.ts';

/** Segments never run out at quite the same moment. They may miss this share of the rows, and of the load's time. */
const SLACK = 0.05;

/** How much of its share of a feeder one segment has used. */
export interface RowsLeft {
  name: string;
  /** The rows of the whole test. */
  length: number;
  unused: number;
  ranOut: boolean;
}

/**
 * Returns a cause if a segment ran out of rows while others had some left, so that the test made less load than one
 * machine would. `missedTime` is the share of the load's time that was left when the first one ran out.
 */
export function shortageOf(shares: readonly RowsLeft[], missedTime: number, where = 'on an agent'): Cause | null {
  for (const { name, length } of shares.filter(({ ranOut }) => ranOut)) {
    const unused = shares.reduce((sum, share) => sum + (share.name === name ? share.unused : 0), 0);
    if (unused <= (missedTime > SLACK ? 0 : length * SLACK)) continue;
    const message = `the results are incomplete, because Feeder "${name}" ran out ${where} while others had ${unused} of its ${length} rows left; give it more rows, or pick them by exec.scenario.iterationInTest`;
    return { exitCode: ExitCode.agents, message };
  }
  return null;
}
