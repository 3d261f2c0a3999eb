import { randomInt } from 'node:crypto';
import { isIP } from 'node:net';
import { DURATION_HINT, parseDuration } from '../../base/duration.ts';
import type { VU } from '../../runtime/vu.ts';
import { Params } from '../sockets/params.ts';

/** A script's options with their defaults, under k6's names. Times are milliseconds. */
export interface PingOptions {
  id: number;
  seq: number;
  ttl: number | undefined;
  timeout: number;
  deadline: number | undefined;
  count: number;
  threshold: number;
  size: number;
  interval: number;
  source: string | undefined;
  preferred_ip_version: 'ip4' | 'ip6';
  tags: object | undefined;
}

const NAMES = [
  'id',
  'seq',
  'ttl',
  'timeout',
  'deadline',
  'count',
  'threshold',
  'size',
  'interval',
  'source',
  'preferred_ip_version',
  'tags',
  'retries',
] as const;
const MINIMUM_INTERVAL = 'K6_PING_MINIMUM_INTERVAL';
/** What fits into an IPv4 packet. */
const MAX_SIZE = 65_507;

function minimumInterval({ host }: VU): number {
  const minimum = parseDuration((process.env[MINIMUM_INTERVAL] ?? host.env[MINIMUM_INTERVAL]) || '500ms');
  if (minimum === undefined) throw new TypeError(`${MINIMUM_INTERVAL} must be ${DURATION_HINT}.`);
  return minimum;
}

export function readPingOptions(vu: VU, given: unknown, caller: string): PingOptions {
  const params = new Params(given, `${caller}: options`, NAMES);
  const whole = (name: (typeof NAMES)[number], least: number, most: number): number | undefined => {
    const value = params.number(name, least);
    if (value === undefined || (Number.isInteger(value) && value <= most)) return value;
    return params.refuse(name, `a whole number from ${least} to ${most}`);
  };
  // An example in k6's documentation has it, though its list of options does not.
  if (params.get('retries') !== undefined)
    vu.host.warnOnce('The option "retries" of k6/x/icmp has no effect. Use "count" and "threshold".');
  const threshold = params.number('threshold') ?? 100;
  if (threshold > 100) params.refuse('threshold', 'a percentage from 0 to 100');
  const minimum = minimumInterval(vu);
  const interval = params.duration('interval') ?? Math.max(1000, minimum);
  if (interval < minimum) params.refuse('interval', `at least ${minimum}ms, unless ${MINIMUM_INTERVAL} allows less`);
  const version = params.checked('preferred_ip_version', '"ip4" or "ip6"', (value) =>
    value === 'ip4' || value === 'ip6' ? value : undefined,
  );
  return {
    id: whole('id', 0, 0xffff) ?? (process.pid + vu.id) % 0x10000,
    seq: whole('seq', 0, 0xffff) ?? randomInt(0x10000),
    ttl: whole('ttl', 1, 255),
    timeout: params.duration('timeout') || 10_000,
    deadline: params.duration('deadline') || undefined,
    count: whole('count', 1, 2 ** 31) ?? 1,
    threshold,
    size: whole('size', 0, MAX_SIZE) ?? 56,
    interval,
    source: params.checked('source', 'an IP address', (value) => (isIP(String(value)) ? String(value) : undefined)),
    preferred_ip_version: version ?? 'ip4',
    tags: params.object('tags'),
  };
}
