// What matters most to a history without a control: late steps, spikes, and changes of machine or script.
import { describe, expect, it } from 'vitest';
import { replay } from '../../bench/trend/replay.js';
import { analyse } from '../../src/trend/analyse.ts';
import { historyOf } from '../../src/trend/history.ts';
import { reasonsOf } from '../../src/trend/words.ts';
import { seeded, speed } from '../support/trends.js';

const runsOf = (values, reading = {}, conditionsOf = () => ({})) =>
  values.map((value, run) => ({
    time: new Date(Date.UTC(2026, 0, 1 + run)).toISOString(),
    commit: null,
    url: null,
    bumps: [],
    readings: [{ target: 'ours', scenario: 'get', metric: 'rps', value, ...reading }],
    conditions: new Map([['get', conditionsOf(run)]]),
  }));
const trendOf = (runs, last = 52) =>
  analyse(historyOf({ name: 'n', runs, ours: [], related: [], notes: [] }, [], last));
const verdictsFrom = (first, runs, last) =>
  runs.slice(first).map((_, age) => trendOf(runs.slice(0, first + age + 1), last).verdict);

const WOBBLE = [1.08, 0.92, 1, 1.07, 0.93, 1.01, 0.91, 1.09];
const noisy = (length, level) => Array.from({ length }, (_, run) => level * WOBBLE[run % 8]);
const quiet = (length, level = 1000) => Array.from({ length }, (_, run) => level + (run % 3) * 10);

describe('a step that stands out late', () => {
  const runs = runsOf([...noisy(16, 1000), 880, 890, 875, 820, 810, 800, ...quiet(22, 815)]);

  it.each([52, 20])('is told once, with --last %d', (last) => {
    const verdicts = verdictsFrom(16, runs, last);
    expect(verdicts.filter((each) => each === 'regressed')).toHaveLength(1);
    const age = verdicts.indexOf('regressed') + 1;
    expect(age).toBeGreaterThan(3);
    expect(reasonsOf(trendOf(runs.slice(0, 16 + age), last))[0]).toContain(`It has taken ${age} runs`);
  });

  it('is told though an earlier one has been', () => {
    const twice = runsOf([...noisy(24, 1000), ...noisy(16, 500), 440, 445, 440, 435, 430, 430, 425, 430]);
    expect(verdictsFrom(40, twice).filter((each) => each === 'regressed')).toHaveLength(1);
  });

  it('is not told again if it was seen in time', () => {
    expect(verdictsFrom(12, runsOf([...quiet(12), ...quiet(8, 400)]))).toEqual([
      ...Array(3).fill('regressed'),
      ...Array(5).fill('steady'),
    ]);
  });
});

describe('a spike', () => {
  const spiky = [...quiet(6), 400, ...quiet(6), 420, 410, ...quiet(6)];

  it('is no regression until it outlasts those that have passed', () => {
    const runs = runsOf([...spiky, 400, 405, 410]);
    expect(verdictsFrom(spiky.length, runs)).toEqual(['unconfirmed', 'unconfirmed', 'regressed']);
    expect(reasonsOf(trendOf(runs.slice(0, -2)))[0]).toContain('2 earlier spikes like it passed');
  });

  it('is one at once if it is much deeper than they were', () => {
    expect(trendOf(runsOf([...spiky, 100])).verdict).toBe('regressed');
  });

  it('needs two before it beside a control', () => {
    const verdictWith = (weeks) =>
      analyse(
        seeded(
          {},
          speed((week) => weeks.includes(week), 0.6),
        ),
      ).verdict;
    expect([verdictWith([5, 16]), verdictWith([5, 10, 16])]).toEqual(['regressed', 'unconfirmed']);
  });

  it('beside a control is not excused by slow runs that had none', () => {
    const history = seeded(
      {},
      speed((week) => [5, 10, 16].includes(week), 0.6),
    );
    for (const run of [4, 9]) history.runs[run].readings.length = 1;
    expect(analyse(history).verdict).toBe('regressed');
  });

  it.each([
    [0.01, 'unconfirmed'],
    [0.3, 'regressed'],
  ])('of %d errors is %s', (rate, verdict) => {
    const rates = Array.from({ length: 18 }, (_, run) => (run % 6 === 5 ? rate : 0));
    expect(trendOf(runsOf(rates, { metric: 'error_rate' })).verdict).toBe(verdict);
  });
});

it.each([
  ['a new machine', (run) => ({ machine: run < 10 ? 'A' : 'B' }), [{ what: 'machine', run: 10, from: 'A', to: 'B' }]],
  ['one close to it', (run) => ({ machine: run < 9 ? 'A' : 'B' }), [{ what: 'machine', run: 9, from: 'A', to: 'B' }]],
  ['no machine that is long past', (run) => ({ machine: run < 4 ? 'A' : 'B' }), undefined],
  ['no pool that alternates nearby', (run) => ({ machine: run % 4 === 0 ? 'A' : 'B' }), undefined],
  ['an edited script', (run) => ({ script: run < 10 ? 'a' : 'b' }), [{ what: 'script', run: 10, from: 'a', to: 'b' }]],
  ['no script that was merely not recorded', (run) => ({ script: run < 10 ? undefined : 'b' }), undefined],
  ['no commit of a script that ran unchanged', (run) => ({ script: 'a', committedScript: `${run}` }), undefined],
])('a step names %s', (_, conditionsOf, expected) => {
  const { verdict, findings } = trendOf(runsOf([...quiet(10), ...quiet(2, 700)], {}, conditionsOf));
  expect([verdict, findings[0].coincidences]).toEqual(['regressed', expected]);
});

it.each([
  ['lower', 'time', [...quiet(10), 3000], 'regressed', 'to 3s'],
  ['higher', 'default', [...quiet(10), 3000], 'improved', 'to 3000'],
  ['higher', 'default', [...quiet(10), 0], 'regressed', '-100.0%'],
  ['lower', 'default', [0, 0, 0, 0, 0, 0, 12], 'regressed', '+12, from 0 to 12'],
])('judges a custom metric that is better when %s, in case %#', (better, contains, values, verdict, words) => {
  const trend = trendOf(runsOf(values, { metric: 'own p(95)', custom: { better, contains } }));
  expect([trend.verdict, reasonsOf(trend)[0]]).toEqual([verdict, expect.stringContaining(words)]);
});

it('the benchmark takes no alarm for a find that the series gives by itself', () => {
  const runs = runsOf(quiet(30));
  expect(replay(runs, () => 'regressed').delays).toEqual([null]);
  const afterThreeSlow = (seen) => (seen.at(-3)?.readings[0].value < 950 ? 'regressed' : 'steady');
  expect(replay(runs, afterThreeSlow).delays).toEqual([3]);
});
