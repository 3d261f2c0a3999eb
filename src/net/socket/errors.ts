/** k6's numbers for the `error_code` tag. */
export const ErrorCode = {
  other: 1000,
  invalidUrl: 1020,
  timeout: 1050,
  dns: 1100,
  noSuchHost: 1101,
  blacklistedIp: 1110,
  blockedHostname: 1111,
  tcp: 1200,
  brokenPipe: 1201,
  dial: 1210,
  dialTimeout: 1211,
  refused: 1212,
  reset: 1220,
  tls: 1300,
  unknownAuthority: 1310,
  wrongHostname: 1311,
  http2: 1600,
  http2GoAway: 1610,
  http2Stream: 1630,
  http2Connection: 1650,
  decompression: 1701,
} as const;

/** Why a request failed. The message becomes a tag, so it names nothing that changes from one request to the next. */
export class NetworkError {
  readonly code: number;
  readonly message: string;
  /** Set when the fault lies with this machine, whatever the request: what to tell the user, once. */
  readonly advice: string | undefined;

  constructor(code: number, message: string, advice?: string) {
    this.advice = advice;
    this.code = code;
    this.message = message;
  }
}

export const TIMEOUT = new NetworkError(ErrorCode.timeout, 'request timeout');
export const DIAL_TIMEOUT = new NetworkError(ErrorCode.dialTimeout, 'dial: i/o timeout');
export const CLOSED = new NetworkError(ErrorCode.other, 'EOF');
export const TRUNCATED = new NetworkError(ErrorCode.other, 'unexpected EOF');
export const NO_SUCH_HOST = new NetworkError(ErrorCode.noSuchHost, 'lookup: no such host');

export const UNKNOWN_AUTHORITY = new NetworkError(
  ErrorCode.unknownAuthority,
  'x509: certificate signed by unknown authority',
);
const TOO_MANY_FILES = new NetworkError(
  ErrorCode.dial,
  'dial: too many open files',
  'This process has run out of file descriptors, so requests fail before they reach the server. Each connection needs one: ' +
    'raise the limit with "ulimit -n 250000" (in Docker, --ulimit nofile=250000), or use fewer VUs.',
);
const NO_FREE_PORT = new NetworkError(
  ErrorCode.dial,
  'dial: no local port is free',
  'This machine has run out of local ports, so requests fail before they reach the server. Reuse connections, add source ' +
    'addresses with --local-ips, or on Linux run: sysctl -w net.ipv4.ip_local_port_range="1024 65535" net.ipv4.tcp_tw_reuse=1',
);
const NOT_LOCAL = new NetworkError(
  ErrorCode.dial,
  'dial: cannot connect from this local address',
  'An address in --local-ips is not one of this machine, or not of the same IP version as the server. List only such addresses.',
);

const KNOWN: Record<string, NetworkError> = {
  ECONNREFUSED: new NetworkError(ErrorCode.refused, 'dial: connection refused'),
  ECONNRESET: new NetworkError(ErrorCode.reset, 'read: connection reset by peer'),
  EPIPE: new NetworkError(ErrorCode.brokenPipe, 'write: broken pipe'),
  ENOENT: new NetworkError(ErrorCode.dial, 'dial: there is no such Unix socket'),
  EMFILE: TOO_MANY_FILES,
  ENFILE: TOO_MANY_FILES,
  EADDRNOTAVAIL: NO_FREE_PORT,
  EADDRINUSE: NO_FREE_PORT,
  ENOTFOUND: NO_SUCH_HOST,
  ENODATA: NO_SUCH_HOST,
  DEPTH_ZERO_SELF_SIGNED_CERT: UNKNOWN_AUTHORITY,
  SELF_SIGNED_CERT_IN_CHAIN: UNKNOWN_AUTHORITY,
  UNABLE_TO_GET_ISSUER_CERT: UNKNOWN_AUTHORITY,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNKNOWN_AUTHORITY,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNKNOWN_AUTHORITY,
  ERR_TLS_CERT_ALTNAME_INVALID: new NetworkError(ErrorCode.wrongHostname, "x509: certificate doesn't match hostname"),
};

export type Step = 'lookup' | 'dial' | 'handshake' | 'transfer';

/** Translates an error of Node's, given what the connection was doing. */
export function classify(error: unknown, step: Step): NetworkError {
  if (error instanceof NetworkError) return error;
  const { code = '', syscall, reason, message } = error as NodeJS.ErrnoException & { reason?: string };
  if (syscall === 'bind' && (code === 'EADDRNOTAVAIL' || code === 'EINVAL')) return NOT_LOCAL;
  const known = KNOWN[code];
  if (known) return known;
  if (step === 'lookup') return new NetworkError(ErrorCode.dns, `lookup: ${code || message}`);
  if (step === 'dial')
    return code === 'ETIMEDOUT' ? DIAL_TIMEOUT : new NetworkError(ErrorCode.dial, `dial: ${code || message}`);
  if (step === 'handshake' || code.startsWith('ERR_SSL')) {
    return new NetworkError(
      ErrorCode.tls,
      `tls: ${reason ?? /:SSL routines:[^:]*:([^:]+)/.exec(message)?.[1] ?? message}`,
    );
  }
  return new NetworkError(ErrorCode.tcp, `read: ${code || message}`);
}
