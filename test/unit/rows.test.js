import { expect, test } from 'vitest';
import { shortageOf } from '../../src/results/rows.ts';

const share = (unused, ranOut, name = 'users') => ({ name, length: 100, unused, ranOut });

test.for([
  ['no agent has run out', [share(0, false), share(40, false)], 0, false],
  ['all have run out, at whatever times', [share(0, true), share(0, true)], 0.5, false],
  ['one has run out just before the end', [share(0, true), share(5, false)], 0.05, false],
  ['only another feeder has rows left', [share(0, true), share(50, false, 'other')], 0.5, false],
  ['many rows are left', [share(0, true), share(3, false), share(3, false)], 0, true],
  ['one row has cost an agent most of its load', [share(0, true), share(1, false)], 0.9, true],
])('a shortage of rows: %s', ([, shares, missedTime, isIncomplete]) => {
  expect(shortageOf(shares, missedTime)?.exitCode).toBe(isIncomplete ? 97 : undefined);
});
