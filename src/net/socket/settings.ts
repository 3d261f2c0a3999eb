import type { SecureVersion } from 'node:tls';
import type { AddressRange } from './addresses.ts';
import type { AddressRun } from './local-addresses.ts';

export interface DnsSettings {
  ttl: number;
  select: 'first' | 'random' | 'roundRobin';
  policy: 'preferIPv4' | 'preferIPv6' | 'onlyIPv4' | 'onlyIPv6' | 'any';
}

export interface HostOverride {
  /** An IP address, or `unix:` and the path of a socket. */
  address: string;
  port: number | undefined;
}

export interface TlsVersions {
  min: SecureVersion;
  max: SecureVersion;
}

/** Node's `TLSv1.2` as k6 spells it: `tls1.2`. */
export const tlsVersionName = (version: string): string =>
  version === 'TLSv1' ? 'tls1.0' : version.replace('TLSv', 'tls');

/** `auto` is HTTP/2 where a TLS handshake offers it. `2` is HTTP/2 or nothing, without TLS too. */
export const HTTP_VERSIONS = ['auto', '1.1', '2'] as const;
export type HttpVersion = (typeof HTTP_VERSIONS)[number];

export interface ClientCertificate {
  cert: string;
  key: string;
  password: string | undefined;
  domains: string[];
}

/** The options that decide where a connection goes and how it is made. */
export interface NetworkSettings {
  dns: DnsSettings;
  hosts: Record<string, HostOverride>;
  /** The address of the socket that takes every connection, as in `hosts`. */
  unixSocket: string | undefined;
  blacklistIPs: AddressRange[];
  blockHostnames: string[];
  insecureSkipTLSVerify: boolean;
  tlsAIAFetch: boolean;
  tlsAuth: ClientCertificate[];
  tlsVersion: TlsVersions;
  /** By k6's names. */
  tlsCipherSuites: string[];
  /** By OpenSSL's names. None leaves the choice to it. */
  tlsGroups: string[];
  tlsSessionResumption: boolean;
  localIPs: AddressRun[];
}
