import { createSocket } from 'node:dgram';
import { beforeAll, describe, test } from 'vitest';
import { afterFile } from '../support/clean-up.js';
import { loadwright, pass, run } from '../support/cli.js';
import { startDaemon } from '../support/daemons.js';
import { freePort } from '../support/redis-server.js';
import { systemProgram } from '../support/system.js';

const DNSMASQ = systemProgram('dnsmasq');
const PRELUDE = `import dns from 'k6/x/dns';
  const attempt = (promise) => promise.catch((error) => error.message);`;

/** A name server that answers each query with these bytes after its id, or never. */
async function serveUdp(answer) {
  const socket = createSocket('udp4').on('message', (query, { port, address }) => {
    if (answer) socket.send(Buffer.concat([query.subarray(0, 2), answer]), port, address);
  });
  afterFile(() => socket.close());
  await new Promise((resolve) => socket.bind(0, '127.0.0.1', resolve));
  return `127.0.0.1:${socket.address().port}`;
}

describe.skipIf(!DNSMASQ)('with dnsmasq', () => {
  let port;
  beforeAll(async () => {
    port = await freePort();
    const many = Array.from({ length: 60 }, (_, index) => `host-record=many.test,10.1.0.${index}`);
    const config = [
      ...[`port=${port}`, 'listen-address=127.0.0.1', 'bind-interfaces', 'no-resolv', 'no-hosts', 'local=/test/'],
      ...[
        'host-record=shop.test,10.0.0.1,fd00::1',
        'host-record=old.test,10.0.0.2',
        'cname=www.test,shop.test',
        ...many,
      ],
    ];
    await startDaemon(DNSMASQ, ['-d', '-C', 'a.conf'], /started/, { 'a.conf': config.join('\n') });
  });

  test('resolves, looks up, obeys the network options and measures it all', async ({ expect }) => {
    const { said, metrics, points } = await pass(
      `${PRELUDE}
      export const options = {
        hosts: { 'ns.test': '127.0.0.1:${port}', 'mapped.test': '10.9.9.9', 'unix.test': 'unix:a.sock' },
        blockHostnames: ['*.blocked.test'],
        blacklistIPs: ['127.0.0.2/32'],
        thresholds: { 'dns_resolutions{recordType:AAAA}': ['count==2'] },
      };
      export default async function () {
        const ask = (name, type = 'A', server = '127.0.0.1:${port}') => attempt(dns.resolve(name, type, server));
        say(await Promise.all([ask('shop.test'), ask('shop.test', 'AAAA'), ask('www.test'), ask('old.test', 'AAAA')]));
        say((await ask('many.test')).length, await ask('shop.test', 'A', 'ns.test:53'));
        say(await dns.lookup('mapped.test'), (await dns.lookup('localhost')).includes('127.0.0.1'));
        say(await ask('absent.test'), await ask('other.example'), await ask('shop.test', 'A', '${await serveUdp(Buffer.from([1]))}'));
        say(await ask('a.blocked.test'), await attempt(dns.lookup('a.blocked.test')), await ask('shop.test', 'A', '127.0.0.2:${port}'));
        say(await ask('shop.test', 'A', 'unix.test'), await attempt(dns.lookup('unix.test')));
        say(await ask('shop.test', 'MX'), await ask('shop.test', 'A', 'a:b'), await attempt(dns.lookup('')));
        try { dns.lookUp; } catch (error) { say(error.message); }
      }`,
      { json: true },
    );
    const containing = (...parts) => parts.map((part) => expect.stringContaining(part));
    expect(said).toEqual([
      [['10.0.0.1'], ['fd00::1'], ['10.0.0.1'], []],
      [60, ['10.0.0.1']],
      [['10.9.9.9'], true],
      containing('absent.test: lookup: the name server answered NXDOMAIN', 'REFUSED', 'not valid DNS'),
      containing('blocked pattern', 'blocked pattern', 'blacklisted'),
      containing('Unix socket', 'Unix socket'),
      containing('no record type "MX"', 'needs a name server', 'needs a domain name'),
      'k6/x/dns has no "lookUp" in Loadwright. Did you mean "lookup"?',
    ]);
    expect(metrics).toMatchObject({
      dns_resolutions: { count: 12 },
      dns_lookups: { count: 4 },
      loadwright_dns_failed: { passes: 8, fails: 8 },
    });
    expect(metrics.data_received.count).toBeGreaterThan(60 * 16);
    expect(points('dns_resolution_duration').map(({ tags }) => tags)).toContainEqual(
      expect.objectContaining({ query: 'www.test', recordType: 'A', nameserver: `127.0.0.1:${port}` }),
    );
  });

  test('is shown by loadwright debug', async ({ expect }) => {
    const script = `${PRELUDE} export default () => attempt(dns.resolve('absent.test', 'A', '127.0.0.1:${port}'));`;
    const { stdout } = await loadwright(['debug', 'a.js'], { files: { 'a.js': script } });
    expect(stdout).toMatch(/DNS absent\.test A @127\.0\.0\.1.*NXDOMAIN/s);
  });
});

test('a name server that never answers fails the run', async ({ expect }) => {
  const { code, stdout, metrics } = await run(`${PRELUDE}
    export const options = {
      scenarios: { a: { executor: 'constant-vus', duration: '14s', gracefulStop: '0s' } },
      thresholds: { dns_resolution_duration: ['p(95)<60000'] },
    };
    export default () => attempt(dns.resolve('shop.test', 'A', '${await serveUdp()}'));`);
  expect([code, metrics.loadwright_dns_failed.value]).toEqual([99, 1]);
  expect(stdout).toContain('the target was silent from the start');
  expect(stdout).toMatch(/DNS\n +dns_resolution_duration.*DNS BY QUERY/s);
});

test("a project keeps its own k6/x/dns, and its metrics under the built-in one's names", async ({ expect }) => {
  const files = {
    'package.json': JSON.stringify({
      loadwright: { modules: { 'k6/x/dns': { entry: 'own.mjs', blocking: ['lookup'] } } },
    }),
    'own.mjs': `export default (vu) => {
      const [lookups, duration] = [vu.metric('dns_lookups', 'rate'), vu.metric('dns_lookup_duration', 'trend', 'time')];
      return { lookup: () => (lookups.add(1), duration.add(5), vu.block(Promise.resolve('own'))) };
    };`,
  };
  const script = `import dns from 'k6/x/dns'; export default () => say(dns.lookup(), typeof dns.resolve);`;
  const { said, stdout } = await pass(script, { files });
  expect(said).toEqual([['own', 'undefined']]);
  expect(stdout).toMatch(/CUSTOM\n +dns_lookup_duration.*\n +dns_lookups/);
  expect(stdout).not.toContain('DNS');
});
