import { VERSION } from '../../base/version.ts';
import {
  addressRanges,
  dns,
  headerValue,
  hostPatterns,
  hosts,
  httpDefaults,
  httpVersion,
  localIPs,
  socketAddress,
  tlsAuth,
  tlsCipherSuites,
  tlsGroups,
  tlsVersion,
} from '../network.ts';
import { boolean, integer, oneOf, orPairs, type Reader, scalar } from '../readers.ts';
import { flag, option, optional, RUNNER, toggle } from '../spec.ts';

const debugLevel: Reader<string> = (value, path) => scalar(value, path).replace(/^(false|0|off)$/i, '');

/** Connections and requests. */
export const NETWORK_OPTIONS = {
  batch: option(integer(0), 20, flag('batch', 'N', 'requests that http.batch() sends at once (default: 20)')),
  batchPerHost: option(integer(0), 6, flag('batch-per-host', 'N', 'the same for one host (default: 6)')),
  rps: option(integer(0), 0, flag('rps', 'N', 'cap on requests a second over all VUs')),
  maxRedirects: option(integer(0), 10, flag('max-redirects', 'N', 'redirects to follow (default: 10)')),
  userAgent: option(
    headerValue,
    `Loadwright/${VERSION} (k6 compatible)`,
    flag('user-agent', 'TEXT', 'the User-Agent header'),
  ),
  discardResponseBodies: toggle('discard-response-bodies', 'read response bodies without keeping them'),
  noConnectionReuse: toggle('no-connection-reuse', 'open a connection for each request'),
  noVUConnectionReuse: toggle('no-vu-connection-reuse', 'close connections after each iteration'),
  noCookiesReset: option(boolean, false, {
    env: 'K6_NO_COOKIES_RESET',
    about: "keep a VU's cookies between iterations",
  }),
  throw: toggle('throw', 'throw on a failed request instead of warning', { short: 'w' }),
  graphql: toggle('graphql', 'count GraphQL requests by operation, and errors in a 200 as failures', {
    env: 'LOADWRIGHT_GRAPHQL',
  }),
  httpDebug: option(
    debugLevel,
    '',
    flag('http-debug', 'full', 'log requests and responses; "full" adds bodies', { bare: 'headers' }),
  ),
  http: option(httpDefaults, httpDefaults({}, ''), { about: 'headers, timeout and version for all requests' }),
  httpVersion: optional(
    httpVersion,
    flag('http-version', 'VERSION', 'auto, 1.1, or 2 (also without TLS)', {
      ...RUNNER,
      env: 'LOADWRIGHT_HTTP_VERSION',
    }),
  ),
  dns: option(dns, dns({}, ''), flag('dns', 'SETTINGS', 'such as ttl=5m,select=random,policy=preferIPv4')),
  hosts: option(hosts, {}, { about: 'map names to addresses or Unix sockets' }),
  unixSocket: optional(
    socketAddress,
    flag('unix-socket', 'PATH', 'make every connection to this Unix socket', {
      ...RUNNER,
      env: 'LOADWRIGHT_UNIX_SOCKET',
    }),
  ),
  extraHosts: option(
    orPairs('=', hosts),
    {},
    flag('hosts', 'NAME=ADDRESS', "connect to this address for a host, besides the script's hosts", {
      ...RUNNER,
      repeat: 'commas',
      env: undefined,
    }),
  ),
  blacklistIPs: option(
    addressRanges,
    [],
    flag('blacklist-ip', 'CIDR', 'refuse to connect to these addresses', { repeat: 'commas', env: 'K6_BLACKLIST_IPS' }),
  ),
  blockHostnames: option(
    hostPatterns,
    [],
    flag('block-hostnames', 'PATTERN', 'refuse to connect to these hosts', { repeat: 'commas' }),
  ),
  insecureSkipTLSVerify: toggle('insecure-skip-tls-verify', 'accept any server certificate'),
  tlsAIAFetch: option(boolean, false, {
    env: 'K6_TLS_AIA_FETCH',
    about: 'fetch the intermediate certificates that a server leaves out',
  }),
  tlsAuth: option(tlsAuth, [], { about: 'client certificates' }),
  tlsVersion: option(tlsVersion, tlsVersion({}, ''), {
    about: 'one TLS version, or min and max (default: 1.2 to 1.3)',
  }),
  localIPs: option(
    localIPs,
    [],
    flag('local-ips', 'LIST', 'addresses, ranges or CIDRs that VUs connect from', { repeat: 'commas' }),
  ),
  tlsGroups: option(
    tlsGroups,
    [],
    flag('tls-groups', 'LIST', 'the key-exchange groups to offer, such as X25519,P-256', {
      repeat: 'commas',
      env: 'LOADWRIGHT_TLS_GROUPS',
    }),
  ),
  tlsSessionResumption: toggle('tls-session-resumption', "resume a VU's TLS session on its new connections", {
    env: 'LOADWRIGHT_TLS_SESSION_RESUMPTION',
  }),
  clock: option(
    oneOf(['auto', 'event-loop']),
    'auto',
    flag('clock', 'NAME', 'event-loop, to time answers when they are read and not by the kernel', {
      ...RUNNER,
      env: 'LOADWRIGHT_CLOCK',
    }),
  ),
  tlsCipherSuites: option(tlsCipherSuites, [], { about: 'the cipher suites for TLS 1.2 and before' }),
};
