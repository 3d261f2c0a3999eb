import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { count, folderWith, pass } from '../support/cli.js';
import { serveLegacyTls } from '../support/legacy-tls-server.js';
import { certificate, serve } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const openssl = systemProgram('openssl');
const at = ({ port }) => `https://localhost:${port}`;

describe.concurrent('TLS', () => {
  test("the load, remote imports and outputs trust the system's authorities beside Node's", async ({ expect }) => {
    const identities = await Promise.all(Array.from({ length: 4 }, () => certificate('localhost')));
    const [inFile, inFolder, extra, stranger] = await Promise.all(
      identities.map((tls) => serve((_, response) => response.end('export const imported = 1;'), tls)),
    );
    const damaged = '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n';
    const { said, stderr } = await pass(
      `import http from 'k6/http';
      import { imported } from '${at(inFile)}/module.js';
      export const options = { vus: 2, iterations: 2 };
      export default () => say(imported, ${JSON.stringify([inFile, inFolder, extra, stranger].map(at))}.map((url) => http.get(url).error_code));`,
      {
        args: ['--workers=2', '--out', `influxdb=${at(inFolder)}/k6`],
        files: {
          'a.pem': damaged + identities[0].cert,
          'certs/b.pem': identities[1].cert,
          'c.pem': identities[2].cert,
        },
        env: { SSL_CERT_FILE: 'a.pem', SSL_CERT_DIR: 'missing:certs', NODE_EXTRA_CA_CERTS: 'c.pem' },
      },
    );
    expect(said).toEqual(Array(2).fill([1, [0, 0, 0, 1310]]));
    expect(inFolder.requests.some(({ url }) => url.startsWith('/write'))).toBe(true);
    // Three threads have met it.
    expect([count(stderr, 'SSL_CERT_DIR'), stderr.match(/^.*SSL_CERT_DIR.*/m)[0]]).toEqual([
      1,
      'SSL_CERT_DIR: cannot read missing: no such file or folder.',
    ]);
  });

  test.skipIf(!openssl)('an issuing authority in the store is enough without its root', async ({ expect }) => {
    const cwd = folderWith();
    const read = (name) => readFileSync(join(cwd, name), 'utf8');
    for (const [name, issuer] of [['root'], ['issuing', 'root'], ['localhost', 'issuing']]) {
      const own = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
      execFileSync(openssl, `${own}${issuer ? ` -CA ${issuer}.pem -CAkey ${issuer}.key` : ''}`.split(' '), {
        cwd,
        stdio: 'ignore',
      });
    }
    const server = await serve(undefined, { key: read('localhost.key'), cert: read('localhost.pem') });
    const script = `import http from 'k6/http'; export default () => say(http.get('${at(server)}').status);`;
    expect((await pass(script, { env: { SSL_CERT_FILE: join(cwd, 'issuing.pem') } })).said).toEqual([200]);
  });

  test('a server without RFC 5746 is used but may not renegotiate, which any other may', async ({ expect }) => {
    const legacy = await serveLegacyTls();
    const identity = await certificate('localhost');
    const modern = await serve(
      ({ socket }, response) => socket.renegotiate({}, (error) => response.end(error ? 'failed' : 'renegotiated')),
      { ...identity, maxVersion: 'TLSv1.2' },
    );
    const { said, metrics } = await pass(
      `import http from 'k6/http';
      import '${at(legacy)}/module.js';
      export default () => say(${JSON.stringify([legacy, legacy, modern].map(at))}.map((url) => http.get(url).body));`,
      {
        args: ['--no-connection-reuse'],
        files: { 'ca.pem': `${legacy.cert}\n${identity.cert}` },
        env: { SSL_CERT_FILE: 'ca.pem' },
      },
    );
    expect(said).toEqual([['{}', '{}', 'renegotiated']]);
    expect(metrics.http_reqs.count).toBe(3);
    expect(legacy.reactions).toEqual(['refused', 'refused', 'refused']);
    // The main thread and the worker each learn it from one handshake.
    expect(legacy.sockets).toHaveLength(5);
  });
});
