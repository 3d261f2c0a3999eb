import { domainToASCII } from 'node:url';
import { elapsed, now } from '../../base/clock.ts';
import type { ExtensionMetricName } from '../../metrics/extension-metrics.ts';
import { joinHostPort, splitHostPort } from '../../net/socket/addresses.ts';
import { classify } from '../../net/socket/errors.ts';
import { promised } from '../../runtime/promised.ts';
import { runningVU, type VU } from '../../runtime/vu.ts';
import { TimedRequest } from '../sockets/timed-request.ts';
import { QUERY_TIMEOUT, Query } from './query.ts';

/** What the system's resolver reports when no name server has answered. */
const NO_ANSWER = 'lookup: EAI_AGAIN';

/** The name as it goes on the wire. */
function readName(given: unknown, caller: string): string {
  const name = typeof given !== 'string' ? '' : /^[ -~]*$/.test(given) ? given : domainToASCII(given);
  if (name.length <= 254 && /^([\w*-]{1,63}\.)*[\w*-]{1,63}\.?$/.test(name)) return name;
  throw new TypeError(`${caller} needs a domain name, such as "example.com", but got ${JSON.stringify(given)}.`);
}

function readServer(given: unknown): { host: string; port: number } {
  const { host, port = 53 } = splitHostPort(typeof given === 'string' ? given : '');
  if (host !== '' && !Number.isNaN(port)) return { host, port };
  throw new TypeError(`dns.resolve() needs a name server, such as "192.0.2.1:53", but got ${JSON.stringify(given)}.`);
}

/** Records an attempt, however it ends, and gives its result. */
async function measured(
  request: TimedRequest,
  [attempts, duration]: [ExtensionMetricName, ExtensionMetricName],
  name: string,
  work: Promise<string[]>,
): Promise<string[]> {
  request.record(attempts, 1);
  const outcome = await work.catch((error) => classify(error, 'lookup'));
  if (request.isOver) return [];
  const time = now();
  request.record(duration, elapsed(request.startedAt, time), time);
  if (Array.isArray(outcome)) {
    request.finish(undefined, time);
    return outcome;
  }
  if (outcome === QUERY_TIMEOUT || outcome.message === NO_ANSWER) request.timeOut(outcome.message);
  else request.finish(outcome.message, time);
  throw new Error(`Cannot resolve ${name}: ${outcome.message}`);
}

/** As in k6, a wrong argument rejects the promise. */
function promiseOf(vu: VU, start: () => unknown): unknown {
  try {
    return start();
  } catch (error) {
    return promised(vu, Promise.reject(error));
  }
}

export function resolve(query: unknown, recordType: unknown, nameserver: unknown): unknown {
  const vu = runningVU('dns.resolve()');
  return promiseOf(vu, () => {
    const name = readName(query, 'dns.resolve()');
    if (recordType !== 'A' && recordType !== 'AAAA')
      throw new TypeError(`dns.resolve() has no record type ${JSON.stringify(recordType)}. Use "A" or "AAAA".`);
    const server = readServer(nameserver);
    const shown = joinHostPort(server.host, server.port);
    const tags = vu.tagsWith({ query: name, recordType, nameserver: shown });
    const request = new TimedRequest(vu, 'dns', `${name} ${recordType} @${shown}`, tags);
    const asking = new Query(vu, name, recordType, server);
    const work = measured(request, ['dns_resolutions', 'dns_resolution_duration'], name, asking.addresses);
    return promised(vu, work, {
      cancel() {
        request.cancel();
        asking.close();
      },
    });
  });
}

export function lookup(hostname: unknown): unknown {
  const vu = runningVU('dns.lookup()');
  return promiseOf(vu, () => {
    const host = readName(hostname, 'dns.lookup()');
    const request = new TimedRequest(vu, 'dns', host, vu.tagsWith({ host }));
    const addresses = vu.host.dialer.resolver.addressesOf(host);
    return promised(vu, measured(request, ['dns_lookups', 'dns_lookup_duration'], host, addresses), request);
  });
}
