import tls, { type ConnectionOptions, type SecureContext } from 'node:tls';
import { Cache } from '../../base/cache.ts';
import { systemAuthorities } from '../../net/socket/authorities.ts';
import { clientContext } from '../../net/socket/tls-context.ts';

/** The options of a connection that go into its context. */
const CONTEXT_OPTIONS = [
  ...['cert', 'key', 'pfx', 'passphrase', 'crl', 'ciphers', 'sigalgs', 'ecdhCurve', 'minVersion', 'maxVersion'],
  ...['secureProtocol', 'secureOptions', 'sessionTimeout', 'privateKeyEngine', 'privateKeyIdentifier'],
];

/** Adding authorities takes milliseconds, which would count in the time that a script takes of each connection. */
const contexts = new Cache<SecureContext>(100);

function trusting(options: ConnectionOptions): ConnectionOptions {
  const hasChosen = options.secureContext || options.ca || options.rejectUnauthorized === false;
  if (hasChosen || systemAuthorities().length === 0) return options;
  const own = Object.fromEntries(Object.entries(options).filter(([name]) => CONTEXT_OPTIONS.includes(name)));
  const key = JSON.stringify(own);
  return { ...options, secureContext: contexts.get(key) ?? contexts.remember(key, clientContext(own)) };
}

/** Makes npm clients trust the system's authorities, as our own do, unless they name their own. */
export function trustSystemAuthorities(): void {
  const { connect } = tls;
  tls.connect = (...args: unknown[]) => {
    // The options follow a port and a host, if there are any, and come before the listener.
    const end = typeof args.at(-1) === 'function' ? args.length - 1 : args.length;
    const at = args.findIndex((each) => typeof each === 'object' && each !== null);
    const all = at < 0 ? args.toSpliced(end, 0, trusting({})) : args.with(at, trusting(args[at]!));
    return Reflect.apply(connect, tls, all);
  };
}
