import { execFileSync, spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { count, folderWith, run } from '../support/cli.js';
import { against } from '../support/requests.js';
import { certificate, listen, serve, serveHttp2 } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const tls = await certificate('app.test');
const openssl = systemProgram('openssl');
const onLinux = process.platform === 'linux';

/** A proxy for me:p@ss that leads every name to loopback. */
async function serveProxy(secure) {
  const seen = [];
  const allows = ({ method, url, headers }) => {
    seen.push(`${method} ${url.replace(/:\d+/, '')}`);
    return headers['proxy-authorization'] === `Basic ${btoa('me:p@ss')}` && !url.startsWith('denied');
  };
  const server = secure ? https.createServer(tls) : http.createServer();
  server.on('request', (request, response) => response.writeHead(allows(request) ? 200 : 407).end('forwarded'));
  server.on('connect', (request, socket) => {
    socket.on('error', () => {});
    if (!allows(request)) return socket.end('HTTP/1.1 407 No\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(net.connect(request.url.split(':')[1], '127.0.0.1').on('error', () => {})).pipe(socket);
  });
  return { ...(await listen(server, secure ? 'https' : 'http')), seen };
}

describe.concurrent('connections', () => {
  test.for(['http', 'https'])('go through a proxy at an %s URL, behind the block lists', async (scheme, { expect }) => {
    const proxy = await serveProxy(scheme === 'https');
    const plain = await serve();
    const secure = await serveHttp2((stream, headers) => {
      stream.respond();
      stream.end(`tunnelled ${headers['proxy-authorization']}`);
    }, tls);
    const variable = proxy.url.replace('//', '//me:p%40ss@');
    const { said, metrics } = await against(
      plain,
      `const urls = ['http://app.test/a?b', 'https://app.test:${secure.port}', 'https://app.test:${secure.port}', URL, 'http://direct.test:${plain.port}'];
      say(urls.map((url) => http.get(url).body));
      say(['https://denied.test', 'https://blocked.test', 'http://listed.test'].map((url) => http.get(url).error));`,
      {
        env: { HTTP_PROXY: variable, https_proxy: variable, NO_PROXY: 'direct.test' },
        options: {
          hosts: { '*.test': '127.0.0.1', 'listed.test': '127.0.0.2' },
          blockHostnames: ['blocked.test'],
          blacklistIPs: ['127.0.0.2'],
        },
      },
    );
    expect(said[0]).toEqual(['forwarded', 'tunnelled undefined', 'tunnelled undefined', 'ok', 'ok']);
    expect(said[1].join()).toMatch(/status 407,.*blocked pattern.*,.*blacklisted/);
    expect(proxy.seen).toEqual(['GET http://app.test/a?b', 'CONNECT app.test', 'CONNECT denied.test']);
    expect(metrics.data_received.count).toBeGreaterThan(secure.sockets[0].bytesWritten);
  });

  test.runIf(onLinux)('come from the local addresses in turn, and each real lookup is timed', async ({ expect }) => {
    const server = await serve(({ socket }, response) => response.end(socket.remoteAddress));
    const { said, points } = await against(
      server,
      `say(__VU + ' ' + http.get('http://localhost:${server.port}').body); http.get(URL); http.get('http://localhost:${server.port}');`,
      {
        args: ['--local-ips', '127.0.0.2-127.0.0.3', '--no-connection-reuse', '--workers=1'],
        options: { scenarios: { three: { executor: 'per-vu-iterations', vus: 3 } } },
        json: true,
      },
    );
    expect(said.sort()).toEqual(['1 127.0.0.2', '2 127.0.0.3', '3 127.0.0.2']);
    expect(points('http_req_dns')).toHaveLength(1);
  });

  test('use the chosen TLS version and cipher suites', async ({ expect }) => {
    const server = await serve(undefined, tls);
    const suite = 'TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305';
    const { said, stderr } = await against(
      server,
      'const r = http.get(URL); say(r.tls_version, r.tls_cipher_suite, r.ocsp.status);',
      {
        options: { tlsVersion: { max: 'tls1.2' }, tlsCipherSuites: ['TLS_RSA_WITH_RC4_128_SHA', suite] },
      },
    );
    expect(said).toEqual([['tls1.2', suite, 'unknown']]);
    expect(stderr).toContain('cannot offer TLS_RSA_WITH_RC4_128_SHA');
    const misspelt = await run(`export const options = { tlsCipherSuites: ['${suite}6'] }; export default () => {};`);
    expect([misspelt.code, misspelt.stderr]).toEqual([104, expect.stringContaining(suite)]);
  });

  test('offer only the chosen key-exchange groups, and resume sessions only when asked', async ({ expect }) => {
    const server = await serve(({ socket }, response) => response.end(String(socket.isSessionReused())), {
      ...tls,
      ecdhCurve: 'P-384',
    });
    const ask = async (...args) =>
      (
        await against(server, 'say([http.get(URL).body, http.get(URL).body]);', {
          args: ['--no-connection-reuse', ...args],
        })
      ).said[0];
    expect(await ask()).toEqual(['false', 'false']);
    expect(await ask('--tls-groups=X25519,P-384', '--tls-session-resumption')).toEqual(['false', 'true']);
    expect(await ask('--tls-groups=X25519')).toEqual([null, null]);
    const unknown = await run('export default () => {};', { args: ['--tls-groups=X2559'] });
    expect([unknown.code, unknown.stderr]).toEqual([104, expect.stringContaining('such as X25519')]);
  });

  test.skipIf(!openssl)('report a stapled OCSP response', async ({ expect }) => {
    const cwd = folderWith({
      'ca.pem': `${tls.cert}\n${tls.key}`,
      index:
        'V\t491231000000Z\t\t01\tunknown\t/CN=a\nR\t491231000000Z\t200102030405Z,keyCompromise\t02\tunknown\t/CN=b\n',
    });
    const staples = ['1', '2'].map((serial) => {
      const flags = `ocsp -index index -CA ca.pem -rsigner ca.pem -issuer ca.pem -serial ${serial} -ndays 1 -noverify -respout out`;
      execFileSync(openssl, flags.split(' '), { cwd });
      return readFileSync(join(cwd, 'out'));
    });
    staples.push(Buffer.from('not DER'));
    const server = await serve(undefined, tls);
    server.server.on('OCSPRequest', (_certificate, _issuer, give) => give(null, staples.shift()));
    const { said } = await against(server, 'for (const _ of [1, 2, 3]) say(http.get(URL).ocsp);', {
      args: ['--no-connection-reuse'],
    });
    expect(said.map(({ status }) => status)).toEqual(['good', 'revoked', 'unknown']);
    expect(said[0].next_update - said[0].this_update).toBe(86_400);
    expect(Math.abs(said[0].produced_at - Date.now() / 1000)).toBeLessThan(120);
    expect(said[1]).toMatchObject({
      revocation_reason: 'key_compromise',
      revoked_at: Date.UTC(2020, 0, 2, 3, 4, 5) / 1000,
    });
  });

  test.skipIf(!openssl)('fetch a missing intermediate under tlsAIAFetch, but never a root', async ({ expect }) => {
    const cwd = folderWith();
    const read = (name) => readFileSync(join(cwd, name), 'utf8');
    const issuers = await serve(({ url }, response) => response.end(new X509Certificate(read(`${url}.pem`)).raw));
    const make = (name, issuer) => {
      const own = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
      const signed = ` -CA ${issuer}.pem -CAkey ${issuer}.key -addext authorityInfoAccess=caIssuers;URI:${issuers.url}/${issuer}`;
      execFileSync(openssl, (issuer ? own + signed : own).split(' '), { cwd, stdio: 'ignore' });
      return { key: read(`${name}.key`), cert: read(`${name}.pem`) };
    };
    for (const [name, issuer] of [['root'], ['middle', 'root'], ['stranger']]) make(name, issuer);
    const good = await serve(undefined, make('good.test', 'middle'));
    const bad = await serve(undefined, make('bad.test', 'stranger'));
    const urls = [
      `good.test:${good.port}`,
      `good.test:${good.port}`,
      `bad.test:${bad.port}`,
      `other.test:${good.port}`,
    ];
    const { said } = await against(
      good,
      `say(${JSON.stringify(urls)}.map((url) => http.get('https://' + url).error_code));`,
      {
        options: {
          insecureSkipTLSVerify: false,
          tlsAIAFetch: true,
          noConnectionReuse: true,
          hosts: { '*.test': '127.0.0.1' },
        },
        env: { NODE_EXTRA_CA_CERTS: join(cwd, 'root.pem') },
      },
    );
    expect(said).toEqual([[0, 0, 1310, 1311]]);
    expect(issuers.requests.map(({ url }) => url).slice(0, 3)).toEqual(['/middle', '/root', '/stranger']);
  });

  test('give the answer that a server sends before it has read a large body', async ({ expect }) => {
    const refuse = (request, response) =>
      response.writeHead(413, { connection: 'close' }).end(() => request.socket.destroy());
    const plain = await listen(http.createServer(refuse), 'http');
    const secure = await listen(https.createServer(tls, refuse), 'https');
    const { said } = await against(
      plain,
      `const body = new ArrayBuffer(30e6);
      for (const url of [URL, '${secure.url}']) say(Array.from({ length: 10 }, () => { const r = http.post(url, body); return r.status || r.error; }));`,
    );
    expect(said).toEqual(Array(2).fill(Array(10).fill(413)));
  });

  test('that were closed while the VU was busy cost a POST nothing', async ({ expect }) => {
    const server = await serve(({ socket }, response) => response.end(() => setTimeout(() => socket.destroy(), 30)));
    const { said } = await against(
      server,
      `http.post(URL);
      [1].forEach(() => { for (const end = Date.now() + 800; Date.now() < end; ); });
      say(http.post(URL).status);`,
    );
    expect([said, server.requests.length]).toEqual([[200], 2]);
  });

  test.runIf(onLinux)('that find no file descriptor bring one message with the cure', async ({ expect }) => {
    const [one, two] = await Promise.all([serve(), serve()]);
    const { stderr, metrics } = await against(one, `http.batch(Array(300).fill([URL, '${two.url}']).flat());`, {
      options: { batch: 0, batchPerHost: 0 },
      wrap: (command) => ['sh', '-c', 'ulimit -n 200 && exec "$@"', 'sh', ...command],
    });
    expect(metrics.http_req_failed.passes).toBeGreaterThan(0);
    expect([count(stderr, 'ulimit -n'), count(stderr, 'Request Failed')]).toEqual([1, 0]);
  });

  // A network namespace has a range of ports of its own, and so the script must bring its server along.
  const FEW_PORTS = 'ip link set lo up && echo 40000 40009 > /proc/sys/net/ipv4/ip_local_port_range && exec "$@"';
  const withFewPorts = (command) => ['unshare', '--map-root-user', '--net', 'sh', '-c', FEW_PORTS, 'sh', ...command];
  const hasNamespaces = onLinux && spawnSync('env', withFewPorts(['true'])).status === 0;

  test.runIf(hasNamespaces)('that find no local port bring one message with the cure', async ({ expect }) => {
    const { said, stderr } = await against(
      { url: 'http://127.0.0.1:8080' },
      `const server = createServer((_, response) => response.end());
      await new Promise((resolve) => server.listen(8080, '127.0.0.1', resolve));
      say(http.batch(Array(30).fill(URL)).map((response) => response.error_code));
      server.close();`,
      { options: { batch: 0, batchPerHost: 0 }, init: "import { createServer } from 'node:http';", wrap: withFewPorts },
    );
    expect(new Set(said[0])).toEqual(new Set([0, 1210]));
    expect([count(stderr, 'ip_local_port_range'), count(stderr, 'Request Failed')]).toEqual([1, 0]);
  });
});
