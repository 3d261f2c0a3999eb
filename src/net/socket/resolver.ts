import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
import { Cache } from '../../base/cache.ts';
import { elapsed, now } from '../../base/clock.ts';
import { familyOf, hostMatches, socketPathOf } from './addresses.ts';
import { ErrorCode, NetworkError, NO_SUCH_HOST } from './errors.ts';
import type { HostOverride, NetworkSettings } from './settings.ts';

export interface Endpoint {
  /** An IP address, or that of a Unix socket. */
  address: string;
  port: number;
}

interface Answer {
  /** A promise while the lookup is under way. */
  addresses: string[] | Promise<string[]>;
  expires: number;
  turn: number;
}

type Timed = (milliseconds: number) => void;

const BLACKLISTED = new NetworkError(ErrorCode.blacklistedIp, 'IP is in a blacklisted range');

export const NO_IP_ADDRESS = new NetworkError(
  ErrorCode.dns,
  'lookup: hosts gives a Unix socket, which has no IP address',
);

const withoutRoot = (host: string): string => host.toLowerCase().replace(/\.$/, '');

/** Turns a host and port into the address to connect to, under the options `hosts`, `dns` and the two block lists. */
export class Resolver {
  private readonly settings: NetworkSettings;
  private readonly blacklist = new BlockList();
  /** Exact names first, then wildcards from the longest to the shortest. */
  private readonly overrides: [string, HostOverride][];
  private readonly answers = new Cache<Answer>(10_000);

  constructor(settings: NetworkSettings) {
    this.settings = settings;
    for (const { address, prefix } of settings.blacklistIPs)
      this.blacklist.addSubnet(address, prefix, familyOf(address));
    this.overrides = Object.entries(settings.hosts)
      .map(([pattern, override]): [string, HostOverride] => [pattern.toLowerCase(), override])
      .sort(([a], [b]) => Number(a.startsWith('*')) - Number(b.startsWith('*')) || b.length - a.length);
  }

  /**
   * Answers at once where no lookup is needed. Throws, or rejects, if the connection must not or cannot be made.
   * `timed` hears how long the lookup took, if this call began one.
   */
  resolve(host: string, port: number, timed?: Timed): Endpoint | Promise<Endpoint> {
    this.refuseBlocked(host);
    const override = this.overrideFor(host, port);
    if (override) return this.allowed(override.address, override.port ?? port);
    if (isIP(host) !== 0) return this.allowed(host, port);
    const answer = this.answer(host, timed);
    const pick = (addresses: string[]): Endpoint => this.allowed(this.select(addresses, answer), port);
    return answer.addresses instanceof Promise ? answer.addresses.then(pick) : pick(answer.addresses);
  }

  leadsToSocket(host: string, port: number): boolean {
    return socketPathOf(this.overrideFor(host, port)?.address ?? '') !== undefined;
  }

  /** Applies the block lists to a host that a proxy will look up, and which may be unknown on this side of it. */
  async guard(host: string, port: number): Promise<void> {
    this.refuseBlocked(host);
    if (this.settings.blacklistIPs.length === 0) return;
    try {
      await this.resolve(host, port);
    } catch (error) {
      if (error === BLACKLISTED) throw error;
    }
  }

  /** All of a host's addresses, under `hosts` and `blockHostnames`. The system is asked anew each time. */
  async addressesOf(host: string): Promise<string[]> {
    this.refuseBlocked(host);
    const override = this.override(withoutRoot(host));
    if (override === undefined) return (await lookup(host, { all: true })).map(({ address }) => address);
    if (socketPathOf(override.address) !== undefined) throw NO_IP_ADDRESS;
    return [override.address];
  }

  refuseBlacklisted(address: string): void {
    if (this.settings.blacklistIPs.length === 0) return;
    // A list that keeps a test away from this machine's services covers those on its Unix sockets too.
    const meant = socketPathOf(address) === undefined ? [address] : ['127.0.0.1', '::1'];
    if (meant.some((each) => this.blacklist.check(each, familyOf(each)))) throw BLACKLISTED;
  }

  refuseBlocked(host: string): void {
    const blocked = this.settings.blockHostnames.find((pattern) => hostMatches(pattern, withoutRoot(host)));
    if (blocked !== undefined) {
      throw new NetworkError(ErrorCode.blockedHostname, `hostname is in a blocked pattern (${blocked})`);
    }
  }

  private overrideFor(host: string, port: number): HostOverride | undefined {
    const { unixSocket } = this.settings;
    if (unixSocket !== undefined) return { address: unixSocket, port };
    if (socketPathOf(host) !== undefined) return { address: host, port };
    if (this.overrides.length === 0) return undefined;
    const name = withoutRoot(host);
    return this.override(`${name}:${port}`) ?? this.override(name);
  }

  private override(key: string): HostOverride | undefined {
    return this.overrides.find(([pattern]) => hostMatches(pattern, key))?.[1];
  }

  private allowed(address: string, port: number): Endpoint {
    this.refuseBlacklisted(address);
    return { address, port };
  }

  private answer(host: string, timed: Timed | undefined): Answer {
    const known = this.answers.get(host);
    if (known && known.expires > now()) return known;
    // While the lookup is under way it does not expire, so that VUs starting together share it.
    const startedAt = now();
    const pending = this.lookUp(host).finally(() => timed?.(elapsed(startedAt, now())));
    const answer: Answer = { addresses: pending, expires: Number.POSITIVE_INFINITY, turn: known?.turn ?? 0 };
    this.answers.remember(host, answer);
    pending.then(
      (addresses) => {
        answer.addresses = addresses;
        answer.expires = now() + this.settings.dns.ttl;
      },
      () => this.answers.delete(host),
    );
    return answer;
  }

  private async lookUp(host: string): Promise<string[]> {
    const { policy } = this.settings.dns;
    const all = await lookup(host, { all: true });
    const wanted = all.filter(({ family }) => policy === 'any' || policy.endsWith(`v${family}`));
    const usable = wanted.length === 0 && policy.startsWith('prefer') ? all : wanted;
    if (usable.length === 0) throw NO_SUCH_HOST;
    return usable.map(({ address }) => address);
  }

  private select(addresses: string[], answer: Answer): string {
    const { select } = this.settings.dns;
    if (select === 'first') return addresses[0]!;
    return addresses[select === 'random' ? Math.floor(random() * addresses.length) : answer.turn++ % addresses.length]!;
  }
}

/** Taken now, because a script's `randomSeed` replaces `Math.random`. */
const { random } = Math;
