import { FAILURES } from './failures.js';

const UNEXPLAINED = 'fail for a reason that is not listed';

const kindOf = ({ id }) => Object.keys(FAILURES).find((kind) => FAILURES[kind].includes(id)) ?? UNEXPLAINED;
const row = (count, text) => console.log(`${String(count).padStart(5)} ${text}`);

/** Prints the counts, and tells whether every failure is a known one. */
export function report(results, { total, leftOut, list }) {
  const failed = results.filter(({ problem }) => problem !== undefined).sort((a, b) => a.id.localeCompare(b.id));
  const working = results.filter(({ problem }) => problem === undefined);
  for (const result of failed)
    if (list || kindOf(result) === UNEXPLAINED) console.log(`${result.id}: ${result.problem.split('\n')[0]}`);

  console.log('\nCode blocks that are left out:');
  for (const [reason, count] of Object.entries(leftOut)) row(count, reason);
  console.log(`\nOf ${total} examples, ${results.length} have been run:`);
  row(results.filter(({ loads }) => loads).length, 'load');
  row(working.length, `work (${((100 * working.length) / (results.length || 1)).toFixed(1)}%)`);
  row(working.filter(({ failedChecks }) => failedChecks > 0).length, 'of those fail a check');
  for (const kind of [...Object.keys(FAILURES), UNEXPLAINED])
    row(failed.filter((result) => kindOf(result) === kind).length, kind);
  return failed.every((result) => kindOf(result) !== UNEXPLAINED);
}
