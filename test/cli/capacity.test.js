import { describe, test } from 'vitest';
import { count, loadwright, start } from '../support/cli.js';
import { serve } from '../support/servers.js';

const QUICK = ['capacity', '--step-duration=200ms', '--cool-down=0', '--log-format=raw'];

/** It stands in for a server that copes with 41 a second, so that the result does not hang on this machine's speed. */
const SCRIPT = `import exec from 'k6/execution'; import { Rate } from 'k6/metrics';
  const coped = new Rate('coped');
  export const options = {
    scenarios: {
      other: { executor: 'shared-iterations' },
      buy: { executor: 'shared-iterations', exec: 'buy', setup: 'stock', teardown: 'clear' },
    },
    thresholds: { 'coped{scenario:buy}': [{ threshold: 'rate==1', abortOnFail: true }], iterations: ['count>1000'] },
  };
  export function setup() { console.log('stage setup'); return 40; }
  export function stock(data) { console.log('stage stock'); return data + 1; }
  export function buy(limit) { coped.add(exec.test.options.scenarios.buy.rate <= limit); }
  export function clear(data) { console.log('stage clear ' + data); }
  export function teardown(data) { console.log('stage teardown ' + data); }
  export default () => {};`;
const files = { 'script.js': SCRIPT, 'bare.js': 'export default () => {};' };
const BUY = [...QUICK, '--scenario=buy', 'script.js'];

describe.concurrent('capacity', () => {
  test('finds the rate and prints the curve, between one setup and one teardown', async ({ expect }) => {
    const { code, stdout, stderr } = await loadwright([...BUY, '--start-rate=41', '--max-rate=45'], { files });
    expect(code).toBe(0);
    expect(stdout).toMatch(/CURVE\n\n.*p\(95\).*\n +✓ +41 .*\n +✗ +42 /);
    expect(stdout).toContain('Capacity: 41 iterations/s');
    expect(stderr.match(/(?<=^stage ).*/gm)).toEqual(['setup', 'stock', 'clear 41', 'teardown 40']);
    expect(stderr).toContain("'count>1000' on iterations asks for a least load");
  });

  test('says as JSON that the top rate held', async ({ expect }) => {
    const { stdout } = await loadwright([...BUY, '--json', '--start-rate=20', '--max-rate=30'], { files });
    const curve = [20, 30].map((rate) => ({ rate, held: true, crossed: [] }));
    expect(JSON.parse(stdout)).toMatchObject({ version: 1, capacity: 30, limitedBy: 'max-rate', curve });
  });

  test('takes rates between whole numbers, counts requests, and writes a report', async ({ expect }) => {
    const { url, requests } = await serve();
    const script = `import http from 'k6/http'; export const options = { thresholds: { http_req_failed: ['rate==0'] } };
      export default () => void http.batch(['${url}', '${url}', '${url}']);`;
    const args = [...QUICK, '--start-rate=2.5', '--max-rate=2.5', '--step-duration=2s', '-o', 'out/found.json', 'a.js'];
    const { stdout, read } = await loadwright(args, { files: { 'a.js': script } });
    expect(stdout).toMatch(/Capacity: at least 2\.5 iterations\/s, which made [\d.]+ requests\/s/);
    const { capacity, requestRate } = JSON.parse(read('out/found.json'));
    expect([capacity, requests.length]).toEqual([2.5, 18]);
    expect(requestRate).toBeGreaterThan(4);
    expect(requestRate).toBeLessThan(11);
  });

  test('prints what it has and tears down on Ctrl-C', async ({ expect }) => {
    const search = start([...BUY, '--cool-down=1m'], { files });
    await search.printed(/✓ +10 /);
    search.child.kill('SIGINT');
    const { code, stdout, stderr } = await search.ended;
    expect([code, count(stderr, '^stage (clear|teardown)')]).toEqual([105, 2]);
    expect(stdout).toContain('The search did not finish. The highest rate that had held is 10 iterations/s.');
  });

  test.for([
    [['bare.js'], 'bare.js has no thresholds'],
    [['--start-rate=0', 'script.js'], '--start-rate: expected iterations a second'],
    [['-o', 'bare.js/report.html', 'script.js'], '--output: cannot write'],
    [['script.js'], 'Choose one with --scenario: other, buy.'],
    [['--step-duration=30', 'script.js'], '--step-duration: expected a time with its unit'],
  ])('refuses %j', async ([args, message], { expect }) => {
    const { code, stderr } = await loadwright([...QUICK, ...args], { files });
    expect([code, stderr]).toEqual([104, expect.stringContaining(message)]);
  });
});
