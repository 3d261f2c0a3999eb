// Pairs of blocks against a modelled server with one core, which a neighbour takes half of in bursts.
import { SideRecord } from '../../src/paired/side-record.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { headerWith, randomFrom, requests } from './records.js';

const VUS = 5;
const BLOCK = 100;

/**
 * `costs` has for each round the milliseconds that a request costs on the base and on the candidate. `bursts` are the
 * shortest and the longest time between two changes of the neighbour.
 */
export function modelledPairs(seed, costs, pairs, bursts = [50, 5000]) {
  const { uniform, normal } = randomFrom(seed);
  let [time, changesAt, isShared] = [0, 0, uniform() < 0.5];
  const block = (cost) => {
    const [start, durations] = [time, []];
    const queue = Array(VUS).fill(time);
    while (queue.length > 0) {
      for (; time >= changesAt; isShared = !isShared) changesAt += bursts[0] * (bursts[1] / bursts[0]) ** uniform();
      time += cost * Math.exp(normal() * 0.1) * (isShared ? 2 : 1);
      durations.push(time - queue.shift());
      if (time < start + BLOCK) queue.push(time);
    }
    return { length: time - start, series: requests('http://host/a', durations) };
  };
  const rounds = costs.map((both) => {
    const records = both.map(() => new SideRecord(headerWith(), 'http://host'));
    for (let pair = 0; pair < pairs / costs.length; pair++)
      for (const side of uniform() < 0.5 ? [0, 1] : [1, 0]) records[side].add(block(both[side]), []);
    return records.map(({ record }) => record);
  });
  return (minEffect, pairing) =>
    compareRuns(...[0, 1].map((side) => rounds.map((both) => both[side])), minEffect, {
      riskShare: 1,
      faults: [],
      obstacle: null,
      ...pairing,
    });
}
