import { createHash } from 'node:crypto';
import { describe, test } from 'vitest';
import { folderWith, loadwright } from '../support/cli.js';
import { serve } from '../support/servers.js';

const START = Date.UTC(2026, 0, 1);
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };
const pairs = (object = {}) => Object.entries(object).map(([name, value]) => ({ name, value }));
const json = (value) => JSON.stringify(value);
const inUrl = encodeURIComponent;

/** An exchange is a line such as `POST /a`, with what it `sends`, its `headers`, its answer's `text`, and what it `got`. */
const harOf = (url, exchanges) =>
  json({
    log: {
      entries: exchanges.map(({ line, sends, headers, text = '', got, status = 200, at, time = 1 }, index) => ({
        startedDateTime: new Date(START + (at ?? index * 10)).toISOString(),
        time,
        request: {
          method: line.split(' ')[0],
          url: url + line.split(' ')[1],
          headers: pairs(headers),
          postData: sends && { text: sends },
        },
        response: { status, headers: pairs(got), content: { text } },
      })),
    },
  });

/** Converts the `recorded` exchanges, and replays them against a server that answers as in the `live` ones. */
async function replay(recorded, live, { files, flags = [], run = [] } = {}) {
  let turn = 0;
  const server = await serve((_, response) => {
    const { status = 200, got, text } = live[turn++ % live.length];
    response.writeHead(status, got).end(text);
  });
  const cwd = folderWith({ 'in.har': harOf(server.url, recorded), ...files });
  const made = await loadwright(['new', '--from', 'in.har', ...flags], { cwd });
  if (made.code !== 0) throw new Error(made.stderr);
  const ran = await loadwright(['run', '--quiet', '--no-history', ...run, 'script.js'], { cwd });
  return { ...ran, report: made.stdout, script: made.read('script.js'), requests: server.requests };
}

/** Checks that the server got the requests of the live journey. */
function expectJourney(expect, { code, stderr, requests }, live) {
  const sent = requests.map(({ method, url, body, headers }, index) => ({
    line: `${method} ${url}`,
    sends: String(body),
    headers: Object.keys(live[index]?.headers ?? {}).map((name) => headers[name.toLowerCase()]),
  }));
  expect(sent).toEqual(
    live.map(({ line, sends = '', headers = {} }) => ({ line, sends, headers: Object.values(headers) })),
  );
  expect([code, stderr]).toEqual([0, '']);
}

const entities = (text) => text.replaceAll('+', '&#x2B;').replaceAll('/', '&#47;');
const inScript = (text) => text.replaceAll('/', '\\/').replaceAll('+', '\\u002b');

const GIVERS = [
  (token) => ({ text: json({ data: [{ 'a.b': token }] }) }),
  (token) => ({ text: json({ inner: json({ state: token }) }) }),
  (token) => ({ text: json({ next: `https://cdn.test/f?a=1&sig=${inUrl(token)}` }) }),
  (token) => ({ text: `<input value=other name=t><input value='${entities(token)}' type=hidden name=t>` }),
  (token) => ({ text: `<meta content="${token}" name="csrf-token">` }),
  (token) => ({ text: `<p data-ticket="${token}">` }),
  (token) => ({ text: `<a href="/go?a=1&amp;k=${inUrl(token)}">Go</a>` }),
  (token) => ({ text: `<script>a = { key: "x" }; b = { key: "${inScript(token)}" };</script>` }),
  (token) => ({ text: `<div data-page="{&quot;pass&quot;:&quot;${entities(token)}&quot;}">` }),
  (token) => ({ text: `<?xml version="1.0"?><r><ticket>${token}</ticket></r>` }),
  (token) => ({ text: `ok=1&ticket=${inUrl(token)}&more=1` }),
  (token) => ({ text: token }),
  (token) => ({ text: json({ packed: btoa(token) }) }),
  (token) => ({ got: { 'x-ticket': token } }),
  (token) => ({ got: { 'Set-Cookie': `XSRF-TOKEN=${inUrl(token)}; Path=/` } }),
  (token) => ({ status: 302, got: { Location: `/back#k=${inUrl(token)}` } }),
];

const TAKERS = [
  (token) => ({ line: `GET /use?a=1&k=${inUrl(token)}` }),
  (token) => ({ line: `GET /use?next=${inUrl(`/a?k=${inUrl(token)}`)}` }),
  (token) => ({ line: 'GET /use', headers: { Authorization: `Bearer ${token}` } }),
  (token) => ({ line: 'GET /use', headers: { 'X-Packed': btoa(token) } }),
  (token) => ({ line: 'POST /use', headers: FORM, sends: `k=${inUrl(token)}` }),
  (token) => ({ line: 'POST /use', headers: FORM, sends: `a=1&a=2&k=${inUrl(token)}` }),
  (token) => ({ line: 'POST /use', sends: json({ a: [{ k: token }] }) }),
  (token) => ({ line: 'POST /use', sends: `<a><k>${token}</k></a>` }),
];

describe.concurrent('correlation', () => {
  test('a token gets from any place in a response to any place in a request', async ({ expect }) => {
    let count = 0;
    const journey = (side) =>
      GIVERS.flatMap((give) =>
        TAKERS.flatMap((take) => {
          const hash = createHash('sha256')
            .update(side + count++)
            .digest('base64');
          return [{ line: 'GET /give', ...give(`a1${hash}`) }, take(`a1${hash}`)];
        }),
      );
    const live = journey('live');
    expectJourney(expect, await replay(journey('recorded'), live), live);
  });

  test('a short id is followed where it names the same thing, and nowhere else', async ({ expect }) => {
    const journey = (order, user, note, draft, item, version, big, slug) => [
      { line: 'POST /api/orders', text: json({ data: { id: order, user: { id: user } } }) },
      { line: `GET /api/orders/${order}?page=1&quantity=1` },
      { line: 'GET /api/products/1' },
      { line: 'POST /pay', sends: json({ orderId: order, user_id: user, count: 1 }) },
      { line: 'POST /notes', status: 303, got: { Location: `/notes/${note}/` } },
      { line: `GET /notes/${note}/`, text: `<script>draft = { id: ${draft} }</script><i hx-put="/items/${item}">` },
      { line: `GET /drafts/${draft}.json`, got: { ETag: `"${version}"` } },
      { line: `PUT /items/${item}`, headers: { 'If-Match': `"${version}"` }, text: `{"id":${big}}` },
      {
        line: 'POST /posts',
        sends: `{"ref":${big},"title":"Hi there"}`,
        status: 302,
        got: { Location: `/posts/${slug}` },
      },
      { line: `GET /posts/${slug}` },
    ];
    const live = journey(41, 42, 43, 44, 45, 46, '9007199254740995', 'hi-there-2');
    const result = await replay(journey(1, 1, 1, 1, 1, 1, '9007199254740993', 'hi-there'), live);
    expectJourney(expect, result, live);
    expect(result.report).toContain('  orderId, from the JSON field data.id of POST /api/orders\n');
    expect(result.report).toContain('stay as recorded:\n  1, in GET /api/products/1\n\n');
  });

  test('a VU finds its own item in a list that others have changed', async ({ expect }) => {
    const journey = (name, mine, others) => {
      const items = [...others, [mine, name], [99, 'last']];
      const rows = items.map(([id, text]) => `<tr><td>${text}<td><a href="/cars/${id + 100}/edit">Edit</a>`);
      return [
        { line: 'POST /todos', sends: json({ title: name }) },
        { line: 'GET /todos', text: json({ items: items.map(([id, title]) => ({ id, title })) }) },
        { line: `DELETE /todos/${mine}`, text: `<table>${rows.join('')}</table>` },
        { line: `GET /cars/${mine + 100}/edit` },
      ];
    };
    const live = journey('Zoë; "K"', 7, [
      [5, 'Zoë'],
      [6, 'Milk'],
    ]);
    const files = { 'in.csv': Buffer.from('\ufeffTitle;unused\r\n"Zoë; ""K""";x\r\n', 'utf16le') };
    const result = await replay(journey('Milk', 2, []), live, { files, flags: ['--data', 'in.csv'] });
    expectJourney(expect, result, live);
    expect(result.report).toContain('  Title, sent as title\nNo request has a field for these columns: unused.');
  });

  test('what the page made up is new in each iteration, and what it was configured with is not', async ({ expect }) => {
    const [made, configured] = ['9d1c7a52-0b3e-4f68-8a47-c2e5f6a1b390', '11111111-2222-4333-8444-555555555555'];
    const times = { at: START, seconds: String(START / 1000), iso: new Date(START).toISOString() };
    const journey = [
      { line: 'GET /' },
      {
        line: 'POST /a',
        sends: json({ id: made, tenantId: configured, ...times, due: '2026-03-01T00:00:00Z' }),
        text: json({ id: made }),
      },
      { line: `GET /a/${made}` },
    ];
    const { code, requests, report } = await replay(journey, journey, { run: ['--iterations', '2'] });
    const [first, second] = [1, 4].map((index) => JSON.parse(requests[index].body));
    expect([code, new Set([made, first.id, second.id]).size, requests[5].url]).toEqual([0, 3, `/a/${second.id}`]);
    expect(first).toMatchObject({
      tenantId: configured,
      due: '2026-03-01T00:00:00Z',
      at: expect.any(Number),
      seconds: expect.any(String),
    });
    for (const time of [first.at, first.seconds * 1000, Date.parse(first.iso)])
      expect(Math.abs(Date.now() - time)).toBeLessThan(600_000);
    expect(report).toContain('  tenantId=111111..., in POST /a');
  });

  test('a value that one iteration lacks fails the run by its name, however many checks pass', async ({ expect }) => {
    const filler = Array.from({ length: 60 }, () => ({ line: 'GET /' }));
    const asked = (text) => [...filler, { line: 'GET /me', text }];
    const recorded = [...asked('{"ticket":"a1b2c3d4e5"}'), { line: 'GET /use/a1b2c3d4e5' }];
    const { code, stderr, requests } = await replay(recorded, [...asked('<h1>Sign in</h1>'), ...recorded], {
      run: ['--iterations', '2'],
    });
    expect([code, stderr]).toEqual([99, expect.stringContaining('The response has no ticket.')]);
    expect(requests.filter(({ url }) => url.startsWith('/use'))).toHaveLength(1);
  });

  test('a form that is sent back to the login page fails', async ({ expect }) => {
    const journey = (Location) => [{ line: 'POST /save', status: 302, got: { Location } }, { line: 'GET /list' }];
    const { code, stdout } = await replay(journey('/list'), journey('/login?next=/list'));
    expect([code, stdout]).toEqual([99, expect.stringContaining('✗ redirects to /list')]);
  });

  test("a page's own cookies are set, and a password is known by its field", async ({ expect }) => {
    const journey = (token, word) => [
      { line: 'GET /', text: '<input type="password" name="kennwort">' },
      { line: 'POST /in', headers: FORM, sends: `kennwort=${word}`, text: json({ token }) },
      { line: 'GET /me', headers: { Cookie: `zone=UTC; auth=${token}` } },
    ];
    const live = journey('l1v3t0k3n', 'neu');
    const result = await replay(journey('r3c0rd3d', 'geheim'), live, { run: ['-e', 'PASSWORD=neu'] });
    expectJourney(expect, result, live);
    expect(result.script + result.report).not.toMatch(/geheim|r3c0rd3d/);
  });

  test('requests that overlapped are a batch, unless one needs the other', async ({ expect }) => {
    const journey = (token) => [
      { line: 'GET /a', at: 1, time: 50, text: json({ token }) },
      { line: 'GET /b', at: 2, time: 50, text: json({ token }) },
      { line: `GET /c/${token}`, at: 3, time: 50 },
      { line: 'GET /d', at: 100 },
    ];
    const { code, script, requests } = await replay(journey('r3c0rd3d'), journey('l1v3t0k3n'));
    expect([code, script.match(/\['GET', `[^`]*`/g).length, requests[2].url]).toEqual([0, 2, '/c/l1v3t0k3n']);
  });
});
