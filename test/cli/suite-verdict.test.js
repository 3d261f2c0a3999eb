import { parse } from 'csv-parse/sync';
import { test } from 'vitest';
import { serve } from '../support/servers.js';
import { briefSuite, GET_SCRIPT, project, SUITE_FILE } from '../support/suites.js';

const sound = await serve();
const broken = await serve(({ url }, response) => response.writeHead(url === '/work' ? 500 : 200).end());
const ours = ({ url }) => ({ ours: true, url });
const withThresholds = (thresholds) => `export const options = ${JSON.stringify({ thresholds })};\n${GET_SCRIPT}`;
const reportOf = async (place) => JSON.parse((await place.loadwright(['suite', 'report', '--json'])).stdout);

test.concurrent('a target of ours that only fails does not pass, in any form or on a retry', async ({ expect }) => {
  const place = project({ [SUITE_FILE]: briefSuite({ ours: ours(broken) }) });
  place.commit();
  const { code, stdout } = await place.loadwright(['suite', 'run']);
  expect(code, stdout).toBe(99);
  const reports = ['md', 'html'].map((ending) => place.read(`benchmarks/results/report.${ending}`));
  for (const text of [stdout, ...reports]) expect(text).toMatch(/The run has failed: for ours in get, thresholds/);
  expect(parse(place.read('benchmarks/results/report.csv'), { columns: true })).toMatchObject([{ verdict: 'failed' }]);
  const [plan, trend] = await Promise.all([
    place.loadwright(['suite', 'plan', '--json']),
    place.loadwright(['trend', '--json']),
  ]);
  expect(JSON.parse(plan.stdout).run).toBe(true);
  expect([trend.code, JSON.parse(trend.stdout).verdict]).toEqual([99, 'failing']);
});

test.concurrent("the script's, the suite's and the scenario's thresholds apply to ours, and abort nothing", async ({
  expect,
}) => {
  const scenarios = { get: { script: 'get.js', thresholds: { 'http_reqs{status:200}': 'count<1' } } };
  const place = project({
    [SUITE_FILE]: briefSuite(
      { ours: ours(sound), rival: { url: broken.url } },
      { scenarios, thresholds: { data_sent: 'count<1' } },
    ),
    'get.js': withThresholds({ iterations: [{ threshold: 'count<1', abortOnFail: true }], data_sent: ['count>0'] }),
  });
  expect((await place.loadwright(['suite', 'run', '--force'])).code).toBe(99);
  const { verdict } = await reportOf(place);
  expect(verdict.ground).toBe('thresholds');
  for (const name of ['iterations', 'data_sent', 'http_reqs{status:200}'])
    expect(verdict.reason).toContain(`'${name}'`);
  expect(verdict.reason).not.toContain('rival');
});

test.concurrent('a threshold can allow errors, and a doubt is shown and can fail the run', async ({ expect }) => {
  const thresholds = { http_req_failed: 'rate<=1', 'http_req_duration{status:200}': 'max<1000' };
  const place = project({ [SUITE_FILE]: briefSuite({ ours: ours(broken) }, { thresholds }) });
  const { code, stdout } = await place.loadwright(['suite', 'run', '--force']);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/passed with doubts.*In doubt \(no-data\): for ours in get/s),
  ]);
  expect((await place.loadwright(['trend'])).code).toBe(0);
  expect((await place.loadwright(['suite', 'run', '--force', '--fail-on=no-data'])).code).toBe(99);
});

test.concurrent('failures of another protocol count beside sound HTTP requests', async ({ expect }) => {
  const script = `import http from 'k6/http'; import ws from 'k6/ws';
    export default function () {
      http.get(__ENV.BASE_URL);
      ws.connect(__ENV.BASE_URL.replace('http', 'ws') + '/work', () => {});
    }`;
  const place = project({ [SUITE_FILE]: briefSuite({ ours: ours(broken) }), 'get.js': script });
  const { code, stderr } = await place.loadwright(['suite', 'run', '--force']);
  expect([code, stderr]).toEqual([99, expect.stringMatching(/'loadwright_ws_failed'.*by default, under 5%/)]);
  expect((await reportOf(place)).scenarios[0].rows[0].result.errorRate).toBe(0.5);
});
