import { median, printTable, whole } from '../measure.js';

const speedOf = ({ requests, cpu }) => requests / cpu;

/**
 * Runs each generator in turn, again and again, and prints what they used. The function that it returns gives one's speed
 * against another's, as the median over the rounds, since the host's speed drifts between them.
 */
export async function race(rounds, generators) {
  const results = Object.fromEntries(Object.keys(generators).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, generate] of Object.entries(generators)) results[name].push(await generate());
  }
  printTable([
    ['', 'requests/CPU-s', 'µs a request', 'of which kernel', 'peak MB'],
    ...Object.entries(results).map(([name, runs]) => {
      const speed = median(runs.map(speedOf));
      return [
        name,
        whole(speed),
        (1e6 / speed).toFixed(1),
        median(runs.map(({ requests, system }) => (1e6 * system) / requests)).toFixed(1),
        whole(median(runs.map(({ peakBytes }) => peakBytes / 1e6))),
      ];
    }),
  ]);
  return (name, peer) => median(results[name].map((run, round) => speedOf(run) / speedOf(results[peer][round])));
}
