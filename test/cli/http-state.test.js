import { describe, test } from 'vitest';
import { pass, run } from '../support/cli.js';
import { against } from '../support/requests.js';
import { certificate, serve } from '../support/servers.js';

describe.concurrent('redirects and cookies', () => {
  const redirecting = ({ url }, response) => {
    const query = new URL(url, 'http://h').searchParams;
    if (query.has('set')) response.setHeader('Set-Cookie', query.getAll('set'));
    if (query.has('to')) response.writeHead(Number(query.get('status') ?? 302), { Location: query.get('to') || url });
    response.end();
  };

  test('each hop is a request, and only 307 and 308 keep the method and the body', async ({ expect }) => {
    const server = await serve(redirecting);
    const { said, points, stderr } = await against(
      server,
      `for (const status of [301, 303, 307]) say(http.post(URL + '/?to=/end&status=' + status, { a: 1 }).url);
      say(http.get(URL + '/?to=/end', { redirects: 0 }).status, http.get(URL + '/?to=').status);`,
      { options: { maxRedirects: 3 }, json: true },
    );
    const ends = server.requests.filter(({ url }) => url === '/end');
    expect(ends.map(({ method, body, headers }) => [method, `${body}`, 'content-type' in headers])).toEqual([
      ['GET', '', false],
      ['GET', '', false],
      ['POST', 'a=1', true],
    ]);
    expect(said).toEqual([...Array(3).fill(`${server.url}/end`), [302, 302]]);
    expect(
      points('http_reqs')
        .map(({ tags }) => tags.status)
        .join(),
    ).toBe('301,200,303,200,307,200,302,302,302,302,302');
    expect(stderr).toContain('Stopped after 3 redirects');
  });

  test('a cookie stays with the host that set it, and credentials do not follow to another', async ({ expect }) => {
    const server = await serve(redirecting);
    const [a, b] = ['a', 'b'].map((name) => `http://${name}.test:${server.port}`);
    const { said } = await against(
      server,
      `const to = encodeURIComponent('${b}/?set=theirs=2');
      http.get('${a}/?set=ours=1&set=broken&set=foreign=3;Domain=b.test&to=' + to, { headers: { Authorization: 'secret' } });
      say(http.cookieJar().cookiesForURL('${a}'), http.cookieJar().cookiesForURL('${b}'));`,
      { options: { hosts: { '*.test': '127.0.0.1' } } },
    );
    expect(said).toEqual([[{ ours: ['1'] }, { theirs: ['2'] }]]);
    expect(server.requests.map(({ headers }) => [headers.authorization, headers.cookie])).toEqual([
      ['secret', undefined],
      [undefined, undefined],
    ]);
  });

  test('jars, request cookies and replacement', async ({ expect }) => {
    const server = await serve(redirecting);
    await against(
      server,
      `const jar = http.cookieJar();
      jar.set(URL, 'a', '1'); jar.set(URL, 'b', '2'); jar.set(URL, 'old', '3', { expires: 'Mon, 02 Jan 2006 15:04:05 MST' });
      http.get(URL, { cookies: { a: 'extra', b: { value: 'instead', replace: true } } });
      const own = new http.CookieJar();
      http.get(URL + '/?set=c=4&to=/', { jar: own });
      jar.delete(URL, 'a'); http.get(URL);
      jar.clear(URL); http.get(URL);`,
    );
    expect(server.requests.map(({ headers }) => headers.cookie)).toEqual([
      'a=1; a=extra; b=instead',
      undefined,
      'c=4',
      'b=2',
      undefined,
    ]);
  });

  test.for([
    [{}, [undefined, undefined], 1],
    [{ noCookiesReset: true, noVUConnectionReuse: true }, [undefined, 'k=v'], 2],
    [{ noConnectionReuse: true }, [undefined, undefined], 4],
  ])('between iterations with %j', async ([options, cookies, connections], { expect }) => {
    const server = await serve(redirecting);
    await against(server, "http.get(URL); http.get(URL + '/?set=k=v');", { options: { ...options, iterations: 2 } });
    expect([0, 2].map((index) => server.requests[index].headers.cookie)).toEqual(cookies);
    expect(server.sockets).toHaveLength(connections);
  });
});

describe.concurrent('connections', () => {
  test('HTTPS checks the certificate, and counts the bytes on the wire', async ({ expect }) => {
    const identity = await certificate('shop.test');
    const server = await serve(undefined, identity);
    const options = { hosts: { '*.test': '127.0.0.1' }, insecureSkipTLSVerify: false };
    const get = (host) => `const r = http.get('https://${host}:${server.port}');`;
    const trusting = { options, files: { 'ca.pem': identity.cert }, env: { NODE_EXTRA_CA_CERTS: 'ca.pem' } };

    const { said, metrics, points } = await against(server, `${get('shop.test')} say(r);`, { ...trusting, json: true });
    expect(said[0]).toMatchObject({
      body: 'ok',
      tls_version: 'tls1.3',
      tls_cipher_suite: expect.stringMatching(/^TLS_/),
    });
    expect(said[0].timings.tls_handshaking).toBeGreaterThan(0);
    expect(points('http_reqs')[0].tags.tls_version).toBe('tls1.3');
    expect(server.requests[0].socket.servername).toBe('shop.test');
    // The certificate alone is more than the whole response.
    expect(metrics.data_received.count).toBeGreaterThan(700);

    const code = async (host, settings) =>
      (await against(server, `${get(host)} say(r.error_code, r.tls_version);`, settings)).said[0];
    expect(await code('shop.test', { options })).toEqual([1310, '']);
    expect(await code('other.test', trusting)).toEqual([1311, '']);
    expect(
      await code('other.test', { options: { ...options, insecureSkipTLSVerify: true, tlsVersion: 'tls1.2' } }),
    ).toEqual([0, 'tls1.2']);
  });

  test('a client certificate is offered', async ({ expect }) => {
    const client = await certificate('client.test');
    const server = await serve(({ socket }, response) => response.end(socket.getPeerCertificate().subject.CN), {
      ...(await certificate('shop.test')),
      requestCert: true,
      ca: client.cert,
    });
    const { said } = await against(server, 'say(http.get(URL).body)', {
      options: { insecureSkipTLSVerify: true, tlsAuth: [client] },
    });
    expect(said).toEqual(['client.test']);
  });

  test('names are resolved, and blocked names and addresses are never dialled', async ({ expect }) => {
    const server = await serve();
    const codes = `say(['localhost', 'ads.test'].map((host) => http.get('http://' + host + ':${server.port}').error_code))`;
    const options = { hosts: { 'ads.test': '127.0.0.1' }, blockHostnames: ['*.test'] };
    expect((await against(server, codes, { options, args: ['--blacklist-ip', '127.0.0.0/8'] })).said).toEqual([
      [1110, 1111],
    ]);
    expect(server.sockets).toHaveLength(0);
    expect((await against(server, codes, { options })).said).toEqual([[0, 1111]]);
  });

  test('requests that were cut while waiting for rps do not hold up teardown', async ({ expect }) => {
    const { url } = await serve();
    const { said } = await pass(
      `import http from 'k6/http';
      export const options = { rps: 2, teardownTimeout: '10s', scenarios: { s: { executor: 'constant-vus', vus: 100, duration: '300ms', gracefulStop: 0 } } };
      export default () => http.get('${url}');
      export const teardown = () => say(http.get('${url}').status);`,
    );
    expect(said).toEqual([200]);
  });

  test('--http-debug logs both sides', async ({ expect }) => {
    const { stderr } = await against(await serve(), "http.post(URL, 'ping')", { args: ['--http-debug=full'] });
    expect(stderr).toMatch(
      /Request:\nPOST \/ HTTP\/1\.1\n[\s\S]*\n\nping\nResponse:\nHTTP\/1\.1 200 OK\n[\s\S]*\n\nok\n/,
    );
  });

  test('a request in the init context is an error', async ({ expect }) => {
    const server = await serve();
    const { code, stderr } = await run(
      `import http from 'k6/http';\nhttp.get('${server.url}'); export default () => {};`,
    );
    expect([code, server.requests]).toEqual([107, []]);
    expect(stderr).toMatch(/script\.js:2:6: .*init context/);
  });
});
