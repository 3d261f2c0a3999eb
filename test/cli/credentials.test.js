import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, loadwright, ROOT } from '../support/cli.js';
import { serve } from '../support/servers.js';

const QUERY = 'code=hunter1&otp=hunter2&client_assertion=hunter3&subscription-key=hunter4&page=2';
const MASKED = 'code=****&otp=****&client_assertion=****&subscription-key=****&page=2';
const OLD_RUN = join(ROOT, 'test/fixtures/history/v1-unmasked.lwrun');

const server = await serve((request, response) =>
  response.writeHead(request.url.includes('hunter1') ? 500 : 200).end(),
);

const script = `
  import http from 'k6/http';
  import { check, group } from 'k6';
  const [failing, passing] = ['${QUERY}', '${QUERY.replace('hunter1', 'hunter5')}'].map((query) => __ENV.URL + '/cb?' + query);
  export const options = {
    iterations: 2,
    thresholds: { [\`http_req_failed{url:\${failing},method:GET}\`]: ['rate<0.9'], [\`http_req_failed{url:\${passing}}\`]: ['rate==0'] },
  };
  export default () => {
    group(failing, () => check(http.get(failing), { [failing]: () => true }));
    http.get(passing);
  };`;

test.concurrent('no form of the results shows a credential of a URL, and thresholds still tell the URLs apart', async () => {
  const env = { URL: server.url, LOADWRIGHT_DATA_DIR: folderWith() };
  const outputs = ['--out', 'html=r.html', '--out', 'markdown=r.md', '--out', 'junit=r.xml', '--summary-mode=full'];
  const ran = await loadwright(['run', ...outputs, 'script.js'], { files: { 'script.js': script }, env });
  expect(ran.code).toBe(99);
  const stored = await Promise.all(
    ['text', 'markdown', 'html', 'json'].map((format) => loadwright(['report', 'last', '--format', format], { env })),
  );
  const texts = [ran.stdout, ran.stderr, ...['r.html', 'r.md', 'r.xml'].map((name) => ran.read(name))];
  for (const text of [...texts, ...stored.map(({ stdout }) => stdout)]) expect(text).not.toMatch(/hunter|^$/);

  const { endpoints, metrics } = JSON.parse(stored[3].stdout);
  expect(endpoints.map(({ name }) => name)).toEqual([`${server.url}/cb?${MASKED}`]);
  const judged = Object.values(metrics).filter(({ thresholds }) => thresholds);
  expect(judged.map(({ values, thresholds }) => [values.passes, values.fails, thresholds])).toEqual([
    [2, 0, { 'rate<0.9': { ok: false } }],
    [0, 2, { 'rate==0': { ok: true } }],
  ]);
});

test.concurrent('a run that was stored with its credentials is masked on reading, and still matches as a baseline', async () => {
  const report = await loadwright(['report', OLD_RUN, '--format', 'html']);
  expect(report.stdout).toContain('client_assertion=****');
  expect(report.stdout).not.toContain('hunter');

  const env = { URL: server.url, LOADWRIGHT_DATA_DIR: folderWith() };
  await loadwright(['run', 'script.js'], { files: { 'script.js': script }, env });
  const { changes, warnings } = JSON.parse((await loadwright(['compare', '--json', OLD_RUN, 'last'], { env })).stdout);
  expect([...new Set(changes.map(({ endpoint }) => endpoint))]).toEqual([null, `GET /cb?${MASKED}`]);
  expect(warnings.join()).not.toContain('Only on one side');
});
