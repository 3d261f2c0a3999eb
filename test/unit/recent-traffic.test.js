import { expect, test } from 'vitest';
import { Aggregate } from '../../src/metrics/aggregate.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { RecentTraffic } from '../../src/report/recent-traffic.ts';

test('only the last five seconds count, and a protocol that has gone silent stays', () => {
  const recent = new RecentTraffic();
  let from = 0;
  function add(seconds, latency) {
    for (let each = 0; each < seconds; each++, from += 1000) {
      const aggregate = new Aggregate('trend');
      if (latency) aggregate.add(latency, 0, 10);
      recent.add({ from, to: from + 1000, series: [[{ metric: builtIn.grpc_req_duration }, aggregate]] });
    }
    return recent.protocols.map(({ protocol, requests, durations }) => [
      protocol.name,
      requests,
      durations?.percentile(95),
    ]);
  }
  expect(add(20, 900)).toEqual([['grpc', 50, 900]]);
  expect([add(5, 20), recent.length]).toEqual([[['grpc', 50, 20]], 5000]);
  expect(add(5, 0)).toEqual([['grpc', 0, undefined]]);
});
