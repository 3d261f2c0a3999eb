import { spawnSync } from 'node:child_process';
import { describe, test } from 'vitest';
import { loadwright, pass, run } from '../support/cli.js';

/** Runs the command in a network of its own, which has only loopback, with these settings of net.ipv4. */
const isolated = (settings = {}, ...before) => {
  const writes = Object.entries(settings).map(([name, value]) => `echo ${value} > /proc/sys/net/ipv4/${name}`);
  const steps = ['ip link set lo up', ...writes, 'exec "$@"'].join(' && ');
  return (command) => ['unshare', '-rn', 'sh', '-c', steps, 'sh', ...before, ...command];
};
const UNPRIVILEGED = ['setpriv', '--bounding-set=-net_raw'];
const ALLOWED = { ping_group_range: '0 0' };

const [program, ...args] = isolated(ALLOWED, ...UNPRIVILEGED)(['true']);
const canIsolate = spawnSync(program, args).status === 0;
if (!canIsolate) console.warn('This system allows no network namespace, so the tests of k6/x/icmp are skipped.');

const PRELUDE = `import { IP, ping, pingAsync } from 'k6/x/icmp';
  const attempt = (call) => { try { return call(); } catch (error) { return error.message; } };
  const details = async (target, options) => {
    const seen = [];
    return [await pingAsync(target, options, (error, detail) => seen.push(error?.message ?? detail)), ...seen];
  };`;
const env = { K6_PING_MINIMUM_INTERVAL: '10ms' };

describe.skipIf(!canIsolate)('in a network of its own', () => {
  test.for([
    ['a raw socket', isolated()],
    ['no privileges', isolated(ALLOWED, ...UNPRIVILEGED)],
  ])('pings loopback with %s', async ([, wrap], { expect }) => {
    const began = Date.now();
    const { said, metrics, points, stdout } = await pass(
      `${PRELUDE}
      export const options = { hosts: { 'box.test': '127.0.0.3' }, blockHostnames: ['blocked.test'], blacklistIPs: ['127.0.0.2/32'] };
      export default async function () {
        say(ping('127.0.0.1', { source: '127.0.0.4', ttl: 1, tags: { a: 1 } }));
        say(await details('box.test', { id: 7, seq: 65535, count: 2, interval: '10ms', size: 1001 }));
        say(await details('::1', { preferred_ip_version: IP.V4 }));
        say((await Promise.all(Array.from({ length: 300 }, () => pingAsync('127.0.0.1')))).every(Boolean));
        say(await details('blocked.test'), await details('127.0.0.2'));
        say([{ interval: 1 }, { ttl: 256 }, { cuont: 1 }].map((options) => attempt(() => ping('127.0.0.1', options))));
      }`,
      { wrap, env, json: true },
    );
    const reply = {
      alive: true,
      target: 'box.test',
      target_ip: '127.0.0.3',
      target_ip_version: 'ip4',
      id: 7,
      size: 1009,
      ttl: 64,
    };
    expect(said).toMatchObject([
      true,
      [true, { ...reply, seq: 65535, options: { count: 2, timeout: 10_000 } }, { ...reply, seq: 0 }],
      [true, { target_ip_version: 'ip6', size: 64, ttl: 64 }],
      true,
      [
        [false, expect.stringContaining('blocked pattern')],
        [false, expect.stringContaining('blacklisted')],
      ],
      ['K6_PING_MINIMUM_INTERVAL', 'from 1 to 255', 'Did you mean "count"?'].map((part) =>
        expect.stringContaining(part),
      ),
    ]);
    const [, first, second] = said[1];
    const times = [began, first.sent_at, first.received_at, second.sent_at, second.received_at];
    expect(times).toEqual(times.toSorted());
    expect(second.sent_at - first.sent_at).toBeGreaterThanOrEqual(10);
    expect(metrics).toMatchObject({ icmp_pings: { count: 306 }, icmp_ping_failed: { count: 2 } });
    expect([points('icmp_ping_duration').length, points('icmp_ping_duration')[0].tags.a]).toEqual([304, '1']);
    expect(metrics.icmp_ping_duration.med).toBeGreaterThan(0);
    expect(stdout).toMatch(/ICMP BY HOST.*127\.0\.0\.1 +301 +0\.00%/s);
  });

  test('a host that never answers fails the run', async ({ expect }) => {
    const { code, said, stdout } = await run(
      `${PRELUDE}
      export const options = { thresholds: { icmp_pings: ['count>0'] } };
      export default async function () {
        say(await details('127.0.0.1', { count: 2, interval: 10, timeout: 20, threshold: 50 }));
        say(await details('127.0.0.1', { count: 9, deadline: '900ms' }), ping('127.0.0.1', { timeout: '14s' }));
      }`,
      { wrap: isolated({ icmp_echo_ignore_all: 1 }), env },
    );
    expect(said).toEqual([
      [false, 'ping: timeout', 'ping: timeout'],
      [[false, 'ping: deadline exceeded'], false],
    ]);
    expect([code, stdout]).toEqual([99, expect.stringContaining('the target was silent from the start')]);
  });

  test('says how to allow pings, and is shown by loadwright debug', async ({ expect }) => {
    const files = { 'a.js': `${PRELUDE} export default () => ping('127.0.0.1');` };
    const refused = await loadwright(['run', '--no-history', 'a.js'], { files, wrap: isolated({}, ...UNPRIVILEGED) });
    expect(refused.stderr).toContain('sysctl -w net.ipv4.ping_group_range');
    expect(refused.code).not.toBe(0);
    expect((await loadwright(['debug', 'a.js'], { files, wrap: isolated() })).stdout).toContain('ICMP 127.0.0.1');
  });
});
