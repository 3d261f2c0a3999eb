import { unbracketed } from '../../net/socket/addresses.ts';
import { blockOn, promised } from '../../runtime/promised.ts';
import { runningVU, type VU } from '../../runtime/vu.ts';
import { refuseMissingMembers } from '../missing-members.ts';
import { Pinger } from './pinger.ts';
import { readPingOptions } from './settings.ts';

export const IP = Object.freeze(refuseMissingMembers({ V4: 'ip4', V6: 'ip6' }, 'IP'));

function start(vu: VU, caller: string, target: unknown, options: unknown, callback?: unknown): Pinger {
  if (typeof target !== 'string' || !/^[^\s/]+$/.test(target))
    throw new TypeError(`${caller} needs a host name or an IP address, such as "example.com".`);
  if (callback !== undefined && typeof callback !== 'function')
    throw new TypeError(`The callback of ${caller} must be a function.`);
  return new Pinger(vu, unbracketed(target), readPingOptions(vu, options, caller), (error, detail) => {
    if (callback !== undefined) vu.queueEvent({ run: () => callback(error, detail) });
  });
}

export function ping(target: unknown, options?: unknown): unknown {
  const vu = runningVU('ping()');
  const pinger = start(vu, 'ping()', target, options);
  return blockOn(vu, pinger.reached, pinger);
}

export function pingAsync(target: unknown, second?: unknown, third?: unknown): unknown {
  const vu = runningVU('pingAsync()');
  const [options, callback] = typeof second === 'function' ? [undefined, second] : [second, third ?? undefined];
  const pinger = start(vu, 'pingAsync()', target, options, callback);
  return promised(vu, pinger.reached, pinger);
}
