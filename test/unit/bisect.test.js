import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bisection } from '../../src/bisect/bisection.ts';
import { Journal } from '../../src/bisect/journal.ts';
import { budgetFor, search } from '../../src/bisect/search.ts';
import { outcomeSections } from '../../src/bisect/show.ts';
import { documentMarkdown } from '../../src/render/document.ts';
import { folderWith } from '../support/cli.js';
import { runs, SEED } from '../support/fuzz.js';

function normalFrom(seed) {
  let state = seed;
  const uniform = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (state + 0.5) / 2 ** 32;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/** A paired run that has seen a change of `size` in the logarithm of the median. */
function seen(size, error, failing = null) {
  const [change, low, high] = [size, size - 2.5 * error, size + 2.5 * error].map(Math.expm1);
  const moved = Math.abs(change) >= 0.1 && low * high > 0 && (change > 0 ? 'regressed' : 'improved');
  const verdict = moved || (low > -0.1 && high < 0.1 ? 'unchanged' : 'inconclusive');
  const reading = { metric: 'http_req_duration', statistic: 'med', endpoint: null, isRate: false };
  return { verdict, failing, readings: [{ ...reading, change, low, high, verdict }] };
}

/** Commits 0 to `last` in a line. `steps` says by how much each slows the server down, and `twist` changes a run. */
async function simulate(last, steps, { error = 0.01, noise = () => 0, broken = [], twist, failing = [] } = {}) {
  const level = (commit) => Object.entries(steps).reduce((sum, [at, size]) => sum + (+at <= commit ? size : 0), 0);
  const counts = { runs: 0, builds: 0 };
  const bench = {
    path: () => Array.from({ length: last + 1 }, (_, place) => String(place)),
    branches: () => [],
    skipped() {},
    async measure(base, candidate) {
      counts.builds++;
      const commit = [base, candidate].find((each) => broken.includes(+each));
      if (commit !== undefined) return { commit, reason: 'does not build' };
      const size = level(+candidate) - level(+base) + error * noise();
      if (failing.includes(+candidate)) return seen(-1, error, 'candidate');
      if (failing.includes(+base)) return seen(1, error, 'base');
      return twist?.(counts.runs++, size) ?? seen(size, error);
    },
  };
  const finding = await search(bench, '0', String(last));
  return { ...finding, suspects: finding.suspects?.map(Number), asked: counts.builds };
}

const line = (most) =>
  fc.integer({ min: 1, max: most }).chain((last) => fc.tuple(fc.constant(last), fc.integer({ min: 1, max: last })));
const holds = (...args) => fc.assert(fc.asyncProperty(...args), { seed: SEED, numRuns: runs(200) });

test('without noise it takes the steps of a binary search, two runs for the ends and one or two to confirm', () =>
  holds(line(300), async ([last, culprit]) => {
    const { suspects, asked } = await simulate(last, { [culprit]: 0.3 });
    expect(suspects).toEqual([culprit]);
    expect(asked).toBeLessThanOrEqual(Math.ceil(Math.log2(last)) + 5);
  }));

test('any one run may be wrong or inconclusive', () =>
  holds(line(64), fc.nat(9), fc.boolean(), async ([last, culprit], at, isWrong) => {
    const twist = (run, size) => (run !== at ? undefined : isWrong ? seen(0.3 - size, 0.01) : seen(0.12, 0.5));
    expect((await simulate(last, { [culprit]: 0.3 }, { twist })).suspects).toEqual([culprit]);
  }));

test('one false alarm between the ends blames nobody', async () => {
  for (const at of [0, 1, 2]) {
    const twist = (run) => (run === at ? seen(0.3, 0.01) : undefined);
    expect((await simulate(16, {}, { twist })).kind).toBe('unconfirmed');
  }
  expect((await simulate(16, { 5: -0.3 })).kind).toBe('unconfirmed');
});

test('commits that do not build widen the answer only if they are next to the culprit', () =>
  holds(line(40), fc.uniqueArray(fc.nat(40), { maxLength: 12 }), async ([last, culprit], some) => {
    const broken = some.filter((each) => each > 0 && each < last);
    const wanted = [culprit];
    while (broken.includes(wanted[0] - 1)) wanted.unshift(wanted[0] - 1);
    while (broken.includes(wanted.at(-1))) wanted.push(wanted.at(-1) + 1);
    expect((await simulate(last, { [culprit]: 0.3 }, { broken })).suspects).toEqual(wanted);
  }));

test('a long row of broken commits is not walked through, and an end that does not build ends the search', async () => {
  const broken = Array.from({ length: 120 }, (_, index) => 40 + index);
  const { suspects, asked } = await simulate(200, { 180: 0.3 }, { broken });
  expect([suspects, asked < 20]).toEqual([[180], true]);
  expect((await simulate(200, { 100: 0.3 }, { broken })).suspects).toEqual(expect.arrayContaining(broken));
  expect(await simulate(9, { 4: 0.3 }, { broken: [9] })).toMatchObject({ kind: 'unusable', commit: '9' });
});

test('a commit that is quick because it fails does not pass for a good one', async () => {
  expect((await simulate(16, { 3: 0.3 }, { failing: [8] })).suspects).toEqual([3]);
});

test('a slowdown that creeps in gives a range with most of it, and of two steps the larger is named', async () => {
  const creep = Object.fromEntries(Array.from({ length: 16 }, (_, index) => [index + 1, 0.02]));
  expect((await simulate(16, creep)).suspects.length).toBeGreaterThanOrEqual(8);
  expect((await simulate(16, { 3: 0.1, 12: 0.3 })).suspects).toEqual([12]);
  expect((await simulate(16, { 3: -0.05, 12: 0.3 })).suspects).toEqual([12]);
});

test.each([
  [0.02, 0.97],
  [0.04, 0.9],
])('with a standard error of %d on a slowdown of 15%, the answer holds the culprit', async (error, share) => {
  const noise = normalFrom(SEED);
  const tally = { found: 0, named: 0, missed: 0 };
  for (let trial = 0; trial < 400; trial++) {
    const culprit = 1 + (trial % 16);
    const { suspects, asked } = await simulate(16, { [culprit]: 0.14 }, { error, noise });
    expect(asked).toBeLessThanOrEqual(3 + budgetFor(16) + 5);
    if (suspects === undefined) continue;
    tally.found++;
    if (!suspects.includes(culprit)) tally.missed++;
    else if (suspects.length === 1) tally.named++;
  }
  expect(tally.missed).toBeLessThanOrEqual(4);
  expect(tally.named / tally.found).toBeGreaterThan(share);
});

test('a state of version 1 resumes without a run, and a newer or damaged one is refused', async () => {
  const saved = readFileSync(new URL('../fixtures/bisect/v1.json', import.meta.url), 'utf8');
  const journalOf = (text) =>
    new Journal(join(folderWith({ 'state.json': text }), 'state.json'), 'f'.repeat(64), false);
  const commits = [...'abc'].map((digit) => digit.repeat(40));
  const describe = (sha) => ({ sha, subject: 'Use <b> | @all', author: 'A', date: '2026-01-02T03:04:05Z' });
  const servers = { builds: { project: { path: () => commits, branches: () => [], describe } } };
  const outcome = await new Bisection({ good: commits[0], bad: commits[2], servers, journal: journalOf(saved) }).run();
  expect(outcome).toMatchObject({ verdict: 'range', suspects: [{ sha: commits[1] }, { sha: commits[2] }] });
  const markdown = documentMarkdown(outcomeSections(outcome));
  expect(markdown.replaceAll('\\', '')).toContain(
    '2 commits aaaaaaa..ccccccc: http_req_duration med +27.0% (+24.0% to +30.0%)',
  );
  expect(markdown).toContain('because 1 commit had to be skipped');
  expect(markdown).not.toContain(' <b> | ');

  expect(() => journalOf(saved.replace('ffff', 'eeee'))).toThrow('Add --restart');
  expect(() => journalOf(saved.replace('"version": 1', '"version": 2'))).toThrow('Update Loadwright');
  expect(() => journalOf(saved.replace('0.25', '"x"'))).toThrow(/damaged: steps\[0\]\.result\.readings\[0\]\.change/);
});
