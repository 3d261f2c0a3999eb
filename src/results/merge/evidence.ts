import { ExitCode } from '../../base/failure.ts';
import type { DoubtKind } from '../../metrics/doubts.ts';
import type { Cause } from '../outcome.ts';
import { shortageOf } from '../rows.ts';
import { answersIn, type Silence } from '../silence.ts';
import type { Evidence } from '../verdict.ts';
import type { Part } from './parts.ts';

/** The machines' clocks, and the moments at which they heard their last answers, differ by up to this many milliseconds. */
const SKEW = 2000;

type Fault = NonNullable<Evidence['fault']>;

const incomplete = (why: string): Cause => ({
  exitCode: ExitCode.agents,
  message: `${why}, so the results are incomplete`,
});

/** A part's verdict on what it has measured is set aside, unless that has cut its load short. */
function faultOf({ name, record }: Part): Fault[] {
  if (record.ending === null) return [incomplete(`${name} was cut off`)];
  const { exitCode, ground, reason } = record.verdict;
  return ground === 'fault' ? [{ exitCode, message: `in ${name}, ${reason}` }] : [];
}

function shortageIn(parts: readonly Part[]): Cause | null {
  const endings = parts.flatMap(({ name, record: { ending } }) =>
    ending?.rows ? { name, ...ending, rows: ending.rows } : [],
  );
  const [first] = endings
    .filter(({ rows }) => rows.some(({ ranOut }) => ranOut))
    .sort((a, b) => a.duration - b.duration);
  if (first === undefined) return null;
  const missedTime = 1 - first.duration / Math.max(...endings.map(({ duration }) => duration));
  return shortageOf(
    endings.flatMap(({ rows }) => rows),
    missedTime,
    `in ${first.name}`,
  );
}

/** The last silence that a part has met, unless another part got an answer while it lasted. */
function silenceIn(parts: readonly Part[]): Silence | null {
  const startOf = ({ lastAnswer, loadStart }: Silence): number => lastAnswer ?? loadStart;
  const silences = parts.flatMap(({ record }) => record.ending?.silence ?? []);
  const [last] = silences.sort((a, b) => startOf(b) - startOf(a));
  if (last === undefined) return null;
  const wasAnswered = parts
    .flatMap(({ record }) => record.timeline.slices)
    .filter(({ phase, from }) => phase === 'load' && from > startOf(last) + SKEW && from < startOf(last) + last.waited)
    .some(({ metrics }) => answersIn([...metrics]) > 0);
  return wasAnswered ? null : last;
}

/** What the parts know for the verdict on their total. `missing` are the segments that none of them has run. */
export function evidenceOf(
  parts: readonly Part[],
  missing: readonly string[],
  areSegments: boolean,
  failOn: readonly DoubtKind[],
): Omit<Evidence, 'summary'> {
  const gap = missing.length > 0 ? incomplete(`no part has run ${missing.join(' or ')}`) : undefined;
  return {
    fault: gap ?? parts.flatMap(faultOf)[0] ?? (areSegments ? shortageIn(parts) : null),
    silence: silenceIn(parts),
    failOn: [...new Set([...failOn, ...parts.flatMap(({ record }) => record.ending?.failOn ?? [])])],
  };
}
