import { expect, test } from 'vitest';
import { loadwright } from '../support/cli.js';

const SCRIPT = `import { group, sleep } from 'k6';
const one = (exec) => ({ executor: 'per-vu-iterations', iterations: 2, exec });
export const options = { scenarios: { first: one('nested'), second: one('plain') } };
export const nested = () => group('a|b', () => { group('inner', () => sleep(0.3)); sleep(0.3); });
export const plain = () => {};`;

test('Markdown has scenarios and groups, and a group has its time without sleeps', async () => {
  const { code, read } = await loadwright(['run', '--out', 'markdown=r.md', '--summary-time-unit', 'ms', 'script.js'], {
    files: { 'script.js': SCRIPT },
  });
  expect(code).toBe(0);
  const rowsOf = (title) =>
    read('r.md')
      .split(`### ${title}\n\n`)[1]
      .split('\n\n')[0]
      .split('\n')
      .slice(2)
      .map((row) => row.slice(2, -2).split(' | '));
  expect(
    rowsOf('Scenarios')
      .map((row) => row.slice(0, 2).join())
      .sort(),
  ).toEqual(['first,2', 'second,2']);
  const groups = rowsOf('Groups').map(([name, ...cells]) => [name, ...cells.map(Number.parseFloat)]);
  expect(groups.map(([name, runs]) => [name, runs])).toEqual([
    ['a\\|b', 2],
    ['a\\|b › inner', 2],
  ]);
  for (const [at, slept] of [600, 300].entries()) expect(groups[at][2] - groups[at][4]).toBeGreaterThan(slept - 1);
});
