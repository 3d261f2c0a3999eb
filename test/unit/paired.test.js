import { expect, test } from 'vitest';
import { moreExceptions } from '../../src/paired/exceptions.ts';
import { SideRecord } from '../../src/paired/side-record.ts';
import { factorNeeded, isClear, riskShare } from '../../src/paired/stopping.ts';
import { blockLength, looksOf } from '../../src/paired/timing.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { modelledPairs } from '../support/modelled-pairs.js';
import { headerWith, randomFrom, requests } from '../support/records.js';

const seeds = (count) => Array.from({ length: count }, (_, index) => index + 1);
const mean = ({ changes }) =>
  changes.find(({ metric, statistic }) => metric.name === 'http_req_duration' && statistic === 'avg');

test('beside a neighbour that halves the speed in bursts, the pairs find 15% and flag no equal sides', () => {
  const slower = seeds(6).map((seed) => modelledPairs(seed, [[4, 4.6]], 120)());
  expect(slower.map(({ verdict }) => verdict)).toEqual(Array(6).fill('regressed'));
  expect(slower.map(mean).filter(({ low, high }) => low < 0.15 && high > 0.13)).toHaveLength(6);
  // Without a minimum effect, only the intervals stand between noise and an alarm.
  const same = seeds(6).map((seed) => modelledPairs(seed, [[4, 4]], 120)(1e-6).verdict);
  expect(same).toEqual(Array(6).fill('inconclusive'));
});

test('one unlucky process does not decide, though the same mean in every round does', () => {
  const rounds = (costs) => costs.map((cost) => [4, cost]);
  const [unlucky, slower] = [rounds([4, 4, 10, 4, 4, 4]), rounds(Array(6).fill(4.8))].map((costs) =>
    modelledPairs(1, costs, 120)(),
  );
  expect(mean(unlucky).change).toBeGreaterThan(0.1);
  expect([unlucky.verdict, slower.verdict]).toEqual(['inconclusive', 'regressed']);
  const ofTwo = (costs) => modelledPairs(1, rounds(costs), 40, [1e9, 1e9])().verdict;
  expect([ofTwo([4, 6]), ofTwo([5.8, 6.2])]).toEqual(['inconclusive', 'regressed']);
});

test('three held-up blocks of eight that happen to fall on one side do not move its p95 beyond doubt', () => {
  const { normal } = randomFrom(1);
  const [before, after] = [[], [1, 4, 6]].map((heldUp) => {
    const side = new SideRecord(headerWith(), 'http://host');
    for (let pair = 0; pair < 8; pair++) {
      const durations = Array.from({ length: 50 }, () => (heldUp.includes(pair) ? 700 : 500) + 10 * normal());
      side.add({ length: 600, series: requests('http://host/a', durations) }, []);
    }
    return side.record;
  });
  const { verdict, changes } = compareRuns([before], [after], 0.1, { riskShare: 1, faults: [], obstacle: null });
  expect(changes.find(({ statistic }) => statistic === 'p(95)').change).toBeGreaterThan(0.3);
  expect(verdict).toBe('inconclusive');
});

test('a side so slow that it has one sample a block has regressed, and equal sides that slow have not', () => {
  const verdictOf = (seed, times, pairs) => {
    const { normal } = randomFrom(seed);
    const [before, after] = times.map((time) => {
      const side = new SideRecord(headerWith(), 'http://host');
      for (let pair = 0; pair < pairs; pair++) {
        const durations = Array.from({ length: Math.ceil(100 / time) }, () => time * Math.exp(0.4 * normal()));
        side.add({ length: Math.max(100, ...durations), series: requests('http://host/a', durations) }, []);
      }
      return side.record;
    });
    return mean(compareRuns([before], [after], 0.1, { riskShare: 1, faults: [], obstacle: null })).verdict;
  };
  expect(seeds(10).map((seed) => verdictOf(seed, [20, 2000], 8))).toEqual(Array(10).fill('regressed'));
  const alarms = seeds(100).filter((seed) => verdictOf(seed, [2000, 2000], 5 + (seed % 24)) !== 'inconclusive');
  expect(alarms.length).toBeLessThanOrEqual(5);
});

test('a few exceptions on the base do not excuse many on the candidate', () => {
  const faults = (...counts) => {
    const [base, candidate] = counts.map((threw) => ({ threw, completed: 500 }));
    return moreExceptions([{ base, candidate }]);
  };
  expect(faults(1, 500)).toEqual(["100.00% of the candidate's iterations threw, against 0.20% of the base's"]);
  expect([faults(200, 500), faults(5, 50)].flat()).toHaveLength(2);
  expect([faults(1, 6), faults(50, 90), faults(500, 500), faults(500, 1), moreExceptions([])].flat()).toEqual([]);
});

test('a base URL with a login is known in the masked names of its requests', () => {
  const side = new SideRecord(headerWith(), 'http://user:secret@host/v1');
  side.notice({ series: requests('http://****:****@host/v1/a', [1]) });
  expect(side.seen).toEqual({ ownUrl: true, otherUrl: false, name: false });
});

test('a generator at its limit, or a test that was cut short, passes nothing as unchanged', () => {
  const quiet = modelledPairs(1, [[4, 4]], 40, [1e9, 1e9]);
  const verdicts = [null, 'distorted', 'cut-short'].map((obstacle) => quiet(0.1, { obstacle }).verdict);
  expect(verdicts).toEqual(['unchanged', 'inconclusive', 'inconclusive']);
  expect(quiet(0.1, { faults: ['it has died'] })).toMatchObject({ verdict: 'regressed', newFaults: ['it has died'] });
});

test('the looks and the last comparison take the whole risk and no more', () => {
  for (const rounds of [1, 2, 3, 4, 6, 20]) {
    const { length } = looksOf(rounds);
    expect(length * riskShare(length, false) + riskShare(length, true)).toBeCloseTo(1);
  }
  expect([looksOf(3), looksOf(6)]).toEqual([[], [3 / 6, 4 / 6, 5 / 6]]);
});

test('it stops early for a change that is clearly beyond the minimum effect, and passes no sooner than halfway', () => {
  const [same, borderline, doubled] = [4, 4.42, 8].map((cost) => modelledPairs(1, [[4, cost]], 40, [1e9, 1e9])());
  expect([same, borderline, doubled].map(({ verdict }) => verdict)).toEqual(['unchanged', 'regressed', 'regressed']);
  expect([same, borderline, doubled].map((each) => isClear(each, 0.25))).toEqual([false, false, true]);
  expect(isClear(same, 0.5)).toBe(true);
});

test('the time that it asks for is mostly enough for a verdict', () => {
  const measure = (seed, pairs) => modelledPairs(seed, [[8, 8]], pairs, [50, 500])();
  const verdicts = seeds(6).map((seed) => {
    const factor = factorNeeded(measure(seed, 40), { samples: 500, pairs: 40 });
    expect(factor).toBeGreaterThan(2);
    expect(factor).toBeLessThan(40);
    return measure(seed + 10, Math.round(40 * factor)).verdict;
  });
  expect(verdicts.filter((verdict) => verdict === 'unchanged').length).toBeGreaterThanOrEqual(4);
});

test('blocks grow with the iterations, but leave enough pairs', () => {
  expect([1, 50, 400, 5000].map((iteration) => blockLength(30_000, iteration))).toEqual([50, 250, 350, 50]);
  expect(blockLength(3_600_000, 1)).toBe(2000);
});
