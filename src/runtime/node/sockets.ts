import { createRequire } from 'node:module';
import { isIP, type LookupFunction, Socket, type TcpNetConnectOpts } from 'node:net';
import { OWN_DIAL } from '../../net/socket/dial.ts';
import { MeteredSocket } from '../../net/socket/metered-socket.ts';
import type { Endpoint } from '../../net/socket/resolver.ts';
import { stack } from '../suspension.ts';
import type { VU } from '../vu.ts';
import { type Callbacks, callbacksOf } from './callbacks.ts';
import { withoutFrames } from './state.ts';

/** Node reads the options of `Socket.connect` from one of these. */
type Normalised = [options: TcpNetConnectOpts & { path?: string }, listener: unknown];
const normalise: (args: unknown[]) => Normalised = Reflect.get(
  createRequire(import.meta.url)('node:net'),
  '_normalizeArgs',
);

/** The options with which a socket obeys `hosts` and the block lists. They are not known while the script's own are being read. */
function routed({ host: { dialer } }: VU, options: Normalised[0]): Normalised[0] {
  if (dialer === undefined || options.path) return options;
  const { hosts, blockHostnames, blacklistIPs } = dialer.settings;
  if (Object.keys(hosts).length + blockHostnames.length + blacklistIPs.length === 0) return options;
  const host = options.host || 'localhost';
  let found: Endpoint | Promise<Endpoint>;
  try {
    found = dialer.resolver.resolve(host, Number(options.port));
  } catch (error) {
    found = Promise.reject(error);
  }
  const known = found instanceof Promise ? undefined : found;
  const answer = Promise.resolve(found).then(
    ({ address }) => [null, address, isIP(address)] as const,
    ({ message }) => [withoutFrames(new Error(`Cannot connect to ${host}: ${message}`)), ''] as const,
  );
  const lookup: LookupFunction = (_host, _options, done) => void answer.then((all) => Reflect.apply(done, null, all));
  // Node looks up only a name, and TLS checks the certificate against that.
  const name = isIP(host) === 0 ? host : (known?.address ?? 'refused.invalid');
  return { ...options, host: name, port: known?.port ?? options.port, lookup, autoSelectFamily: false };
}

/** Counts a socket's bytes for a VU, and has it closed when that VU's work is over. */
function adopt(socket: Socket, callbacks: Callbacks): void {
  const { vu, resources } = callbacks;
  const resource = {
    // Its client is not told, or it would connect again, or report an error.
    close: () =>
      void socket
        .removeAllListeners()
        .on('error', () => {})
        .destroy(),
  };
  resources.add(resource);
  callbacks.openSockets++;
  socket.once('close', () => {
    resources.delete(resource);
    callbacks.openSockets--;
  });
  if (vu.host.dialer === undefined) return;
  socket.prependOnceListener('connect', () => new MeteredSocket(vu.network, null).measure(socket));
}

/** Makes the sockets that scripts and their packages open belong to a VU, as ours do. */
export function adoptSockets(): void {
  const { connect } = Socket.prototype;
  Socket.prototype.connect = function (this: Socket, ...args: unknown[]): Socket {
    const [options, listener] = Array.isArray(args[0]) ? (args[0] as Normalised) : normalise(args);
    const callbacks = OWN_DIAL in options ? undefined : callbacksOf(stack.strand);
    if (callbacks === undefined) return Reflect.apply(connect, this, args);
    if (callbacks.isClosed) return this;
    Reflect.apply(connect, this, [routed(callbacks.vu, options), listener]);
    adopt(this, callbacks);
    return this;
  };
}

type Agent = import('node:http').Agent & { options: object; addRequest(...args: unknown[]): void };

/** Gives each VU its own connections where a client leaves them to the default agent of `node:http` or `node:https`. */
export function separateDefaultAgents(): void {
  for (const name of ['node:http', 'node:https']) {
    const { globalAgent, Agent }: { globalAgent: Agent; Agent: new (options: object) => Agent } = createRequire(
      import.meta.url,
    )(name);
    const agents = new WeakMap<object, Agent>();
    globalAgent.addRequest = (...args) => {
      const { owner } = stack.strand;
      if (!agents.has(owner)) agents.set(owner, new Agent(globalAgent.options));
      agents.get(owner)!.addRequest(...args);
    };
  }
}
