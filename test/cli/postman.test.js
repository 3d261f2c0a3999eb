import { describe, test } from 'vitest';
import { count, folderWith, loadwright } from '../support/cli.js';
import { serve } from '../support/servers.js';

const INFO = { name: 'Shop', schema: 'https://schema.getpostman.com/json/collection/v2.1.0/collection.json' };
const on = (listen, code) => ({ listen, script: { exec: code.split('\n') } });
const pairs = (values) => Object.entries(values).map(([key, value]) => ({ key, value }));
const auth = (type, values) => ({ type, [type]: pairs(values) });
const get = (path, more = {}) => ({ name: path, request: { url: `{{base}}${path}` }, ...more });
const post = (path, body, more) => ({ name: path, request: { method: 'POST', url: `{{base}}${path}`, body, ...more } });

/** Converts a collection whose address is never called, and runs the script against a server of the test's. */
async function replay(collection, { files, flags = [], env = {}, command = 'debug' } = {}) {
  const { url, requests } = await serve((request, response) => {
    const status = Number(/^\/v1\/status\/(\d+)/.exec(request.url)?.[1] ?? 200);
    response.writeHead(status, { 'X-Request-ID': 'r1', 'Set-Cookie': 'sid=s1; Path=/', Location: '/elsewhere' });
    response.end('{"token":"fresh","items":[{"id":7}]}');
  });
  const variable = [{ key: 'base', value: 'http://127.0.0.1:1/v1' }, ...(collection.variable ?? [])];
  const cwd = folderWith({ 'c.json': JSON.stringify({ info: INFO, ...collection, variable }), ...files });
  const made = await loadwright(['new', '--from', 'c.json', ...flags], { cwd });
  if (made.code !== 0) throw new Error(made.stderr);
  const ran = await loadwright([command, 'script.js'], { cwd, env: { BASE_URL: `${url}/v1`, ...env } });
  return { ...ran, said: made.stdout, script: made.read('script.js'), requests };
}

describe.concurrent('a script from a Postman collection', () => {
  test('has folders as groups, and variables from the environment, the collection and the globals in that order', async ({
    expect,
  }) => {
    const url = {
      raw: 'ignored',
      host: ['{{base}}'],
      path: ['users', ':id'],
      variable: pairs({ id: '{{a}}' }),
      query: [...pairs({ q: 'x y&z', bare: null, all: '{{all}}' }), { key: 'off', value: '1', disabled: true }],
    };
    const header = [
      ...pairs({ 'X-Id': '{{$guid}}', 'X-Given': '{{given}}', 'X-Sign': '{{sign}}' }),
      { key: 'Off', value: '1', disabled: true },
    ];
    const item = { name: 'One', request: { url, header } };
    const { code, stdout, said, script, requests } = await replay(
      {
        variable: pairs({ a: 'collection', b: 2, all: '{{a}}-{{b}}-{{c}}' }),
        item: [{ name: 'Outer', item: [{ name: 'Inner', item: [item, item] }] }],
      },
      {
        files: {
          'e.json': `\ufeff${JSON.stringify({ values: [...pairs({ a: 'env' }), { key: 'b', value: 9, enabled: false }, { key: 'sign', value: 'hush', type: 'secret' }] })}`,
          'g.json': JSON.stringify({
            _postman_variable_scope: 'globals',
            values: pairs({ a: 'global', b: 'global', c: 'global' }),
          }),
        },
        flags: ['--environment', 'e.json', '--environment', 'g.json'],
        env: { GIVEN: 'g', SIGN: 's' },
      },
    );
    expect(code).toBe(0);
    expect(stdout).toMatch(/Outer\n +Inner\n.*GET \/users\/\{a\} succeeds/);
    expect(requests[0].url).toBe('/v1/users/env?q=x%20y%26z&bare&all=env-2-global');
    expect(requests[0].headers).toMatchObject({
      'x-given': 'g',
      'x-sign': 's',
      'x-id': expect.stringMatching(/^[\da-f-]{36}$/),
    });
    expect(requests[0].headers.off).toBeUndefined();
    expect(requests[1].headers['x-id']).not.toBe(requests[0].headers['x-id']);
    expect(said).toMatch(/GIVEN +the variable \{\{given\}\}/);
    expect(script).not.toContain('hush');
  });

  test('inherits authentication in both versions, and keeps no credential', async ({ expect }) => {
    const own = (path, given) => ({ name: path, request: { url: `{{base}}${path}`, auth: given } });
    const { code, said, script, requests } = await replay(
      {
        auth: auth('bearer', { token: '{{t}}' }),
        variable: pairs({ t: 'hush1', word: 'hush2' }),
        item: [
          get('/inherited'),
          own('/none', { type: 'noauth' }),
          {
            name: 'Old',
            auth: { type: 'basic', basic: { username: 'ann', password: 'hush3' } },
            item: [own('/basic', null)],
          },
          own('/key', auth('apikey', { key: 'k', value: 'hush4', in: 'query' })),
          own('/aws', auth('awsv4', { accessKey: 'hush5', secretKey: 'hush6' })),
          own('/hawk', auth('hawk', { authId: 'hush7', authKey: 'hush8' })),
          post('/login', { mode: 'raw', raw: '{"password":"{{word}}"}' }),
        ],
      },
      {
        env: {
          T: 'T',
          API_USER: 'ann',
          API_PASSWORD: 'P',
          API_KEY: 'K&',
          WORD: 'W',
          AWS_ACCESS_KEY_ID: 'ID',
          AWS_SECRET_ACCESS_KEY: 'S',
        },
      },
    );
    expect(code).toBe(0);
    expect(requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ['/v1/inherited', 'Bearer T'],
      ['/v1/none', undefined],
      ['/v1/basic', `Basic ${btoa('ann:P')}`],
      ['/v1/key?k=K%26', undefined],
      ['/v1/aws', expect.stringMatching(/^AWS4-HMAC-SHA256 Credential=ID\/\d+\/us-east-1\/execute-api\//)],
      ['/v1/hawk', undefined],
      ['/v1/login', 'Bearer T'],
    ]);
    expect(script + said).not.toContain('hush');
    expect(said).toContain('"hawk" and its credentials are left out of /hawk');
  });

  test('sends each kind of body', async ({ expect }) => {
    const { code, requests } = await replay(
      {
        variable: pairs({ n: 5, s: 'a&b' }),
        item: [
          post('/raw', {
            mode: 'raw',
            raw: '{"n": {{n}}, "u": "http://x", "id": 9007199254740993}// note',
            options: { raw: { language: 'json' } },
          }),
          post('/text', { mode: 'raw', raw: '<a>`\\</a>' }, { header: 'Content-Type: text/xml' }),
          post('/form', {
            mode: 'urlencoded',
            urlencoded: [...pairs({ s: '{{s}}' }), ...pairs({ s: '2' }), { key: 'off', disabled: true }],
          }),
          post('/file', { mode: 'file', file: { src: 'up.txt' } }),
          post('/graphql', { mode: 'graphql', graphql: { query: '{ a(s: "{{s}}") }', variables: '{"n": {{n}}}' } }),
          { name: 'pruned', request: { url: '{{base}}/get', body: { mode: 'raw', raw: 'x' } } },
          post('/parts', {
            mode: 'formdata',
            formdata: [...pairs({ s: '{{s}}' }), { key: 'f', type: 'file', src: ['up.txt'] }],
          }),
        ],
      },
      { files: { 'up.txt': 'uploaded' } },
    );
    expect(code).toBe(0);
    const sent = requests.map(({ headers, body }) => [headers['content-type'], body.toString()]);
    expect(sent.slice(0, -1)).toEqual([
      ['application/json', '{"n": 5, "u": "http://x", "id": 9007199254740993}'],
      ['text/xml', '<a>`\\</a>'],
      ['application/x-www-form-urlencoded', 's=a%26b&s=2'],
      ['application/octet-stream', 'uploaded'],
      ['application/json', '{"query":"{ a(s: \\"a&b\\") }","variables":{"n": 5}}'],
      [undefined, ''],
    ]);
    const form = await new Response(sent.at(-1)[1], { headers: { 'content-type': sent.at(-1)[0] } }).formData();
    expect([form.get('s'), form.get('f').name, await form.get('f').text()]).toEqual(['a&b', 'up.txt', 'uploaded']);
  });

  test('turns tests into checks, and carries variables from one request to the next', async ({ expect }) => {
    const tests = `const res = pm.response.json();
      pm.test('status', () => pm.response.to.have.status(200));
      pm.test("fields", function () { pm.expect(res.items).to.have.lengthOf(1); pm.response.to.have.header('x-request-id', 'r1'); pm.response.to.be.json });
      tests['old style'] = responseCode.code === 200 && responseBody.has('fresh') && pm.cookies.get('sid') === 's1';
      if (tests['old style']) pm.environment.set('token', res.token)
      first = res.items[0]
      postman.setEnvironmentVariable('item id', first.id);`;
    const { code, stdout, said, requests } = await replay({
      event: [on('prerequest', "pm.variables.set('count', (pm.variables.get('count') || 0) + 1);")],
      item: [
        get('/login', { event: [on('test', tests)] }),
        { name: 'In', auth: auth('bearer', { token: '{{token}}' }), item: [get('/items/{{item id}}?n={{count}}')] },
        get('/status/404', {
          event: [on('test', "pm.test('is gone', () => { pm.expect(pm.response.code).to.eql(404); });")],
        }),
        get('/status/302', { protocolProfileBehavior: { followRedirects: false } }),
      ],
    });
    expect(code).toBe(0);
    for (const name of ['status', 'fields', 'old style', 'is gone']) expect(stdout).toContain(`✓ ${name}`);
    expect(requests.map(({ url }) => url)).toEqual([
      '/v1/login',
      '/v1/items/7?n=2',
      '/v1/status/404',
      '/v1/status/302',
    ]);
    expect(requests[1].headers.authorization).toBe('Bearer fresh');
    expect(said).not.toMatch(/could not be converted|Set these/);
  });

  test('fails on a wrong answer, and sends no variable that was never set', async ({ expect }) => {
    const tests = `pm.test('wrong', () => { pm.expect(pm.response.json().token).to.equal('other'); });
      pm.test('throws', () => { pm.expect(pm.response.json().a.b).to.be.ok; });
      pm.test('negated', () => { pm.response.to.not.be.success; });
      pm.environment.set('id', pm.response.json().id);`;
    const { code, stdout, requests } = await replay({
      item: [get('/a', { event: [on('test', tests)] }), get('/b/{{id}}')],
    });
    expect(code).toBe(107);
    for (const text of ['✗ wrong', '✗ throws', '✗ negated', 'The variable id is not set.'])
      expect(stdout).toContain(text);
    expect(requests).toHaveLength(1);
  });

  test('keeps what it cannot convert as counted comments, with all that depends on it', async ({ expect }) => {
    const tests = `const hash = CryptoJS.MD5('x');
      pm.environment.set('digest', hash.toString());
      pm.test('schema', () => { pm.response.to.be.ok; pm.response.to.have.jsonSchema({}); });
      const list = [];
      list.push(require('fs'));
      pm.test('empty', () => pm.expect(list).to.be.empty);
      if (pm.response.code === 200) { pm.environment.set('next', 'yes'); postman.setNextRequest(null); }
      /* */ pm.sendRequest({ password: 'hush' }, () => {\u2028process.exit(3); });`;
    const { code, stdout, said, script, requests } = await replay(
      {
        item: [
          get('/a', { event: [on('test', tests), on('prerequest', 'this is ( no script')] }),
          get('/{{next}}/{{digest}}'),
        ],
      },
      { env: { DIGEST: 'd' } },
    );
    expect(code).toBe(0);
    expect(requests[1].url).toBe('/v1/yes/d');
    expect(stdout).not.toMatch(/schema|empty/);
    expect(said).toContain(
      "9 statements of the collection's scripts could not be converted, because of CryptoJS, jsonSchema",
    );
    expect(said).toContain('would have set: digest');
    expect(count(script, 'TODO\\(postman\\)')).toBe(9);
    expect(script).toContain("// const hash = CryptoJS.MD5('x');");
    expect(script).not.toContain('hush');
  });

  test('asks for a token that a request sends before a script renews it', async ({ expect }) => {
    const renew = get('/{{refresh_token}}', {
      event: [on('test', "pm.environment.set('refresh_token', pm.response.json().token)")],
    });
    const { said, requests } = await replay(
      { variable: pairs({ refresh_token: 'hush' }), item: [renew, renew] },
      { env: { REFRESH_TOKEN: 'old' } },
    );
    expect(said).toContain('REFRESH_TOKEN  the variable');
    expect(requests.map(({ url }) => url)).toEqual(['/v1/old', '/v1/fresh']);
  });

  test('asks for BASE_URL if the collection has no address', async ({ expect }) => {
    const { code, said, requests } = await replay(
      { variable: pairs({ base: '' }), item: [get('/a')] },
      { command: 'run' },
    );
    expect([code, requests[0].url]).toEqual([0, '/v1/a']);
    expect(said).toMatch(/--environment FILE.*BASE_URL +the address in \{\{base\}\}/s);
  });

  test.for([
    [['--from', 'e.json'], 'is a Postman environment'],
    [['--from', 'c.json', '--environment', 'c.json'], 'has no "values"'],
    [['--from', 'curl http://127.0.0.1:1/', '--environment', 'e.json'], '--environment is for a Postman collection'],
    [['--from', 'c.json'], 'The variables a, b refer to each other'],
  ])('refuses %j', async ([args, message], { expect }) => {
    const collection = { info: INFO, variable: pairs({ a: '{{b}}', b: '{{a}}' }), item: [get('/{{a}}')] };
    const files = { 'c.json': JSON.stringify(collection), 'e.json': '{"values":[]}' };
    const { code, stderr } = await loadwright(['new', ...args], { files });
    expect([code, stderr]).toEqual([104, expect.stringContaining(message)]);
  });
});
