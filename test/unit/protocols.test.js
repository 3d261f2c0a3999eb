import { expect, test } from 'vitest';
import { Store } from '../../src/history/store.ts';
import { Aggregate } from '../../src/metrics/aggregate.ts';
import { METRICS } from '../../src/metrics/catalog.ts';
import { trafficOf } from '../../src/metrics/traffic.ts';
import { verdictSentence } from '../../src/report/comparison.ts';
import { runView } from '../../src/report/page/run-view.ts';
import { protocolTables } from '../../src/report/protocol-tables.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { Recording } from '../../src/results/recording.ts';
import { folderWith } from '../support/cli.js';
import { modelledRun } from '../support/modelled-run.js';

/** Twenty seconds, each with `count` samples near `value` of each series. */
function runOf(rows, listen) {
  const recording = new Recording(modelledRun(0).header);
  if (listen) recording.listen(listen);
  const keys = rows.map(([name, tags]) => ({ metric: { name, ...METRICS[name] }, tags }));
  for (let second = 0; second < 20; second++) {
    const series = rows.map(([name, , count, value], index) => {
      const aggregate = new Aggregate(METRICS[name].type);
      for (let each = 0; each < count; each++)
        aggregate.add(aggregate.type === 'trend' ? value * (0.9 + ((each * 7 + second) % 21) / 100) : value, second);
      return [keys[index], aggregate];
    });
    recording.addWindow({ from: second * 1000, to: second * 1000 + 1000, phase: 'load', series, failures: [] }, []);
  }
  recording.end({ duration: 20_000, exitCode: 0, reason: null, breaches: [], health: null });
  return recording.record;
}

const mixed = (port, pay, connect) =>
  runOf([
    ['http_req_duration', { method: 'GET', name: `http://a:${port}/login` }, 10, 30],
    ['grpc_req_duration', { name: '/Shop/List', status: '0' }, 500, 10],
    ['grpc_req_duration', { name: '/Shop/Pay', status: '0' }, 10, pay],
    ['ws_sessions', { name: `ws://b:${port}/chat` }, 10, 1],
    ['ws_connecting', { name: `ws://b:${port}/chat` }, 10, connect],
    ['browser_web_vital_ttfb', { name: `http://a:${port}/store` }, 2, 50],
  ]);

test('a comparison finds the one method or socket that got slow, also on another host', () => {
  const regressed = (candidate) =>
    compareRuns([mixed(1, 1, 20)], [candidate]).changes.flatMap(
      ({ verdict, endpoint }) => (verdict === 'regressed' && endpoint) || [],
    );
  expect(regressed(mixed(2, 1, 20))).toEqual([]);
  expect(regressed(mixed(2, 2, 20))).toEqual(['gRPC /Shop/Pay', 'gRPC /Shop/Pay']);
  expect(regressed(mixed(2, 1, 40))).toEqual(['WebSocket /chat', 'WebSocket /chat']);
  expect(verdictSentence(compareRuns([mixed(1, 1, 20)], [mixed(1, 2, 20)]))).toMatch(
    /^regressed: gRPC \/Shop\/Pay med \+/,
  );
});

test('each protocol has a panel, and HTTP only beside another', () => {
  const panels = runView(mixed(1, 1, 20)).panels;
  expect(panels.map(({ id, values }) => [id, values.tiles[0]])).toEqual([
    ['http', 200],
    ['grpc', 10_200],
    ['websocket', 200],
    ['browser', 40],
  ]);
  expect(runView(runOf([['http_req_duration', { name: 'a' }, 1, 1]])).panels).toEqual([]);
});

test('an HTTP endpoint does not own the tail of gRPC calls', () => {
  const record = runOf([
    ['http_req_duration', { method: 'GET', name: 'slow' }, 10, 500],
    ['http_req_duration', { method: 'GET', name: 'as slow' }, 10, 500],
    ['http_req_duration', { method: 'GET', name: 'slow too' }, 100, 500],
    ['grpc_req_duration', { name: '/Shop/List', status: '0' }, 2000, 10],
  ]);
  expect(runView(record).findings.map(({ kind }) => kind)).not.toContain('tail');
});

test('a socket counts when it opens, and not again when it closes', () => {
  const requestsIn = (totals) => trafficOf((name) => totals[name]).requests;
  expect(requestsIn({ ws_connecting: { count: 5, sum: 50 } })).toBe(5);
  expect(requestsIn({ loadwright_ws_failed: { count: 5, sum: 0 } })).toBe(0);
});

const UNNAMED = [
  ['grpc_req_duration', {}, 10, 5],
  ['loadwright_grpc_failed', { name: '/Shop/Pay', status: '0' }, 10, 0],
];

test('a run that was stored without the names of its calls has one whole row', () => {
  const record = runOf(UNNAMED);
  expect(protocolTables(record.summary(), false).map(({ table }) => table.rows.map((row) => row.slice(0, 2)))).toEqual([
    [['(all)', '200']],
  ]);
  expect(runView(record).panels).toMatchObject([{ id: 'grpc', tables: [] }]);
});

test('a run that was listed with no requests is counted again', async () => {
  const store = await Store.open({ LOADWRIGHT_DATA_DIR: folderWith() });
  const frames = [];
  const record = runOf(UNNAMED, (frame) => frames.push(frame));
  record.headline = () => ({ requests: 0, p95: null, failedRate: null });
  await store.append(record, frames);
  expect(store.list().map((each) => [each.requests, store.recounted(each)])).toMatchObject([
    [0, { requests: 200, failedRate: 0, protocols: [{ name: 'grpc', requests: 200 }] }],
  ]);
  store.close();
});
