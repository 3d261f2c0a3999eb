import { deflateSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { encodeEntry, fileOfFrames, framesOfFile, PREAMBLE, recordOfFrames } from '../../src/results/format/frames.ts';
import { folderWith, loadwright, start } from '../support/cli.js';
import { modelledRun } from '../support/modelled-run.js';
import { ask, CHROMIUM, fitsPhone, newTab, textsOf } from '../support/pages.js';
import { serve } from '../support/servers.js';

const TOKEN = 'a token for tests';
const data = folderWith();
let server;
let url;
beforeAll(async () => {
  server = start(['serve', '--port=0', '--max-upload=1', '--allow-host=results.test'], {
    env: { LOADWRIGHT_TOKEN: TOKEN, LOADWRIGHT_DATA_DIR: data },
  });
  [, url] = await server.printed(/ on (http:\S+)/);
});
afterAll(async () => {
  server.child.kill();
  expect(await server.ended).toMatchObject({ code: 0, stderr: '' });
});

const api = (path, { headers, ...options } = {}) =>
  ask(`${url}/api/v1${path}`, { headers: { authorization: `Bearer ${TOKEN}`, ...headers }, ...options });
const runsOf = async (name) => JSON.parse((await api(`/runs?test=${name}`)).text).runs;

function modelled(seed, test, latency, header = {}) {
  const frames = [];
  const listen = (frame) => frames.push(frame);
  const record = modelledRun(20, () => ({ vus: 5, requests: { count: 50, latency } }), {
    seed,
    test,
    listen,
    ...header,
  });
  const { id } = record.header;
  const upload = (from = 0, to = frames.length) =>
    api(`/runs/${id}/frames?from=${from}`, { body: fileOfFrames(frames.slice(from, to)) });
  return { id, frames, snapshot: encodeEntry(record.snapshot()), upload };
}

function cloud(name, args, env) {
  const script = `import http from 'k6/http';
    export const options = { iterations: 3, cloud: { name: '${name}' } };
    export default () => void http.get(__ENV.URL);`;
  return serve().then(async (target) => ({
    ...(await loadwright([...args, 'script.js'], {
      files: { 'script.js': script },
      env: { URL: target.url, LOADWRIGHT_SERVER: url, LOADWRIGHT_TOKEN: TOKEN, ...env },
    })),
    sent: target.requests.length,
  }));
}

describe.concurrent('sending', () => {
  test('a run arrives whole, even though answers are lost on the way', async () => {
    let uploads = 0;
    const lossy = await serve(async ({ url: path, headers, body }, response) => {
      const { status, text } = await ask(url + path, { method: 'POST', headers, body });
      if (path.includes('frames') && ++uploads <= 2) response.destroy();
      else response.writeHead(status).end(text);
    });
    const { code, stdout, stderr } = await cloud('lossy', ['cloud', 'run'], { LOADWRIGHT_SERVER: lossy.url });
    const [run, ...others] = await runsOf('lossy');
    expect([code, run, others]).toMatchObject([0, { status: 'passed', requests: 3 }, []]);
    expect(stdout).toContain(`${lossy.url}/runs/${run.id}`);
    expect(stderr).not.toContain('incomplete');
  });

  test("a run that records itself in the server's history is there once", async () => {
    const { code, stderr } = await cloud('local', ['run', '--out', 'cloud'], { LOADWRIGHT_DATA_DIR: data });
    expect([code, await runsOf('local')]).toMatchObject([0, [{ status: 'passed', requests: 3 }]]);
    expect(stderr).not.toMatch(/history|Cannot send/);
  });

  test('a server that never answers costs the run nothing but a message', async () => {
    const silent = await serve(() => {});
    const { code, sent, stderr } = await cloud('silent', ['cloud'], { LOADWRIGHT_SERVER: silent.url });
    expect([code, sent]).toEqual([0, 3]);
    expect(stderr).toMatch(/did not answer in time\. The run is missing or incomplete there/);
  });

  test.each([
    [['cloud'], { LOADWRIGHT_SERVER: '' }, /LOADWRIGHT_SERVER is not set.*loadwright serve/s],
    [['run', '-o', 'cloud'], { LOADWRIGHT_SERVER: '' }, /LOADWRIGHT_SERVER is not set.*loadwright serve/s],
    [['cloud'], { LOADWRIGHT_TOKEN: 'another' }, /LOADWRIGHT_TOKEN, and that is missing or wrong/],
  ])('%j with %j stops before the load', async (args, env, message) => {
    expect(await cloud('refused', args, env)).toMatchObject({
      code: 104,
      sent: 0,
      stderr: expect.stringMatching(message),
    });
  });
});

describe('the server', () => {
  test('does not start off loopback without a token', async () => {
    const { code, stderr } = await loadwright(['serve', '--host', '0.0.0.0', '--port', '0']);
    expect([code, stderr]).toEqual([104, expect.stringContaining('needs a token')]);
  });

  test('guards reads and writes', async () => {
    const { id, frames } = modelled(9, 'guarded', 10);
    const write = (headers) => api(`/runs/${id}/frames`, { body: fileOfFrames(frames), headers });
    const [cookie] = (await api('/session', { method: 'POST' })).headers['set-cookie'];
    expect(cookie).toMatch(/HttpOnly; SameSite/);
    const signedIn = { authorization: '', cookie: cookie.split(';')[0] };
    const answers = {
      page: [401, ask(url)],
      list: [401, ask(`${url}/api/v1/runs`)],
      wrongToken: [401, write({ authorization: `Bearer ${TOKEN}!` })],
      cookieReads: [200, api('/runs', { headers: signedIn })],
      cookieWrites: [401, write(signedIn)],
      otherHost: [403, api('/runs', { headers: { host: 'elsewhere.test' } })],
      allowedHost: [200, api('/runs', { headers: { host: 'results.test:443' } })],
      otherOrigin: [403, write({ origin: 'http://127.0.0.1:1' })],
      nullOrigin: [403, write({ origin: 'null' })],
      noRun: [404, api('/runs/ffffffffffff')],
    };
    for (const [name, [status, answer]] of Object.entries(answers)) expect((await answer).status, name).toBe(status);
    expect(await runsOf('guarded')).toEqual([]);
  });

  test('stores each entry once, and nothing of a bad upload', async () => {
    const { id, frames, upload } = modelled(8, 'pieces', 10);
    const post = async (body, headers) => (await api(`/runs/${id}/frames?from=5`, { body, headers })).status;
    const padding = deflateSync(Buffer.alloc(3 * 2 ** 20));
    const swollen = Buffer.concat([Buffer.from('W'), Buffer.from(Uint32Array.of(padding.length).buffer), padding]);

    expect((await upload(0, 5)).status).toBe(200);
    expect((await upload(6)).status).toBe(409);
    expect(await post('not a run')).toBe(400);
    expect(await post(fileOfFrames(frames.slice(5, 8)).subarray(0, -1))).toBe(400);
    expect(await post(fileOfFrames([frames[5], frames[0]]))).toBe(400);
    expect(await post(Buffer.concat([PREAMBLE, swollen, swollen]))).toBe(413);
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }])
      expect(await post(Buffer.alloc(2 ** 20 + 1), { connection: 'keep-alive', ...headers })).toBe(413);
    expect(await runsOf('pieces')).toMatchObject([{ status: 'running', requests: 200 }]);

    expect((await Promise.all([upload(3), upload(0), upload(5)])).map(({ status }) => status)).toEqual([200, 200, 200]);
    const file = recordOfFrames(framesOfFile((await api(`/runs/${id}/file`)).bytes, 'file'), 'file');
    expect([file.status, file.headline().requests]).toEqual(['passed', 1000]);
  });

  test('completes a run from its file, where a snapshot stands for the windows', async () => {
    const { id, frames, snapshot, upload } = modelled(7, 'completed', 10);
    await upload(0, 5);
    const body = fileOfFrames([frames[0], snapshot, frames.at(-1)]);
    expect((await api('/runs/00000000000a/frames', { body })).status).toBe(400);
    for (let times = 0; times < 2; times++) expect((await api(`/runs/${id}/frames`, { body })).status).toBe(200);
    expect(await runsOf('completed')).toMatchObject([{ status: 'passed', requests: 1000 }]);
  });

  test.skipIf(!CHROMIUM)('shows runs, a live run, trends and two runs overlaid', async () => {
    const name = 'checkout <b>&#?';
    const [fast, slow] = [modelled(1, name, 100), modelled(2, name, 150)];
    await Promise.all([fast.upload(), slow.upload(0, 11)]);
    const { page, faults } = await newTab();
    await page.goto(url);
    for (const token of ['wrong', TOKEN]) {
      await page.getByLabel('Enter the token').fill(token);
      await page.getByRole('button', { name: 'Sign in' }).click();
      await page.getByText(token === TOKEN ? 'History' : 'That is not the token').waitFor();
    }
    expect(faults.splice(0)).toEqual([expect.stringContaining('401'), expect.stringContaining('401')]);
    expect(await fitsPhone(page)).toBe(true);

    await page.locator('#live').getByRole('link', { name }).click();
    await page.getByRole('heading', { name: 'Running' }).waitFor();
    expect((await textsOf(page, '#figures dd'))[0]).toBe('500');
    expect(await slow.upload(11)).toMatchObject({ status: 200 });
    await page.getByRole('heading', { name: 'Passed' }).waitFor();
    expect(await fitsPhone(page)).toBe(true);

    await page.getByRole('link', { name: 'Trends' }).click();
    await page.getByRole('link', { name }).click();
    await page.getByText('2 of the last 2 finished runs passed').waitFor();
    expect([await page.locator('#trend canvas').count(), await fitsPhone(page)]).toEqual([3, true]);
    for (const { id } of [slow, fast]) await page.getByLabel(`Compare run ${id}`).check();
    await page.getByRole('link', { name: 'Compare these two' }).click();
    await page.getByRole('heading', { name: 'Regressed' }).waitFor();
    expect((await textsOf(page, '#changes tbody tr'))[0]).toMatch(
      /^http_req_duration.*\+(4[89]|5[01])\.\d%.*Regressed$/,
    );
    expect([await page.locator('#overlay canvas').count(), await fitsPhone(page)]).toEqual([6, true]);
    await page.getByRole('link', { name: 'Swap' }).click();
    await page.getByRole('heading', { name: 'Improved' }).waitFor();

    for (const _ of ['swapped', 'compared']) await page.goBack();
    await page.getByRole('link', { name: 'Compare these two' }).waitFor();
    expect(await page.locator('#runs input:checked').count()).toBe(2);
    expect(await textsOf(page, '#runs td[data-title=Run]')).toEqual(['Run 2', 'Run 1']);
    expect(faults).toEqual([]);
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('Enter the token').waitFor();
    expect(await page.context().cookies()).toEqual([]);
  });

  test('a script is one test from any folder, and two scripts of one name are two', async () => {
    const machine = { host: 'desk', platform: 'linux', cpu: '', cores: 1, memory: 1, node: 'v20' };
    const runs = [
      [71, 'one.js', 'a'],
      [72, 'load/one.js', 'a'],
      [73, 'one.js', 'b'],
    ].map(([seed, test, path]) => modelled(seed, test, 100, { machine, identity: { path, origin: null } }));
    await Promise.all(runs.map(({ upload }) => upload()));
    const headers = { authorization: `Bearer ${TOKEN}`, accept: 'application/json' };
    const pageAt = async (path) => JSON.parse((await ask(url + path, { headers })).text);
    const tests = (await pageAt('/trends')).tests.filter(({ latest }) => latest.test.endsWith('one.js'));
    expect(tests.map(({ latest, runs }) => [latest.test, runs])).toEqual([
      ['one.js', 1],
      ['load/one.js', 2],
    ]);
    expect((await pageAt(`/trends?test=one.js&run=${runs[0].id}`)).total).toBe(2);
    expect((await pageAt(`/runs/${runs[1].id}`)).previous).toBe(runs[0].id);
    expect((await pageAt(`/runs/${runs[2].id}`)).previous).toBe(null);
  });
});
