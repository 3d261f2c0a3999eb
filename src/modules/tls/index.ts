import type { Certificate, PeerCertificate, TLSSocket } from 'node:tls';
import { joinHostPort, splitHostPort } from '../../net/socket/addresses.ts';
import { promised } from '../../runtime/promised.ts';
import { runningVU } from '../../runtime/vu.ts';
import { refuseMissingMembers } from '../missing-members.ts';
import { PendingSocket } from '../sockets/pending-socket.ts';
import { TimedRequest } from '../sockets/timed-request.ts';

const UNVERIFIED = { rejectUnauthorized: false };

/** The members of Go's `pkix.Name`, as k6 spells them in scripts. */
function nameOf(name: Certificate | undefined, label: string): object {
  const all = (key: string): string[] => [(name as Record<string, string> | undefined)?.[key] ?? []].flat();
  const members = {
    common_name: all('CN').at(-1) ?? '',
    serial_number: all('serialNumber').at(-1) ?? '',
    organization: all('O'),
    organizational_unit: all('OU'),
    country: all('C'),
    province: all('ST'),
    locality: all('L'),
    street_address: all('street'),
    postal_code: all('postalCode'),
  };
  return refuseMissingMembers(members, label);
}

function describe({ subject, issuer, valid_from, valid_to, fingerprint256 }: PeerCertificate): object {
  const members = {
    subject: nameOf(subject, "A certificate's subject"),
    issuer: nameOf(issuer, "A certificate's issuer"),
    issued: Date.parse(valid_from),
    expires: Date.parse(valid_to),
    fingerprint: fingerprint256.replaceAll(':', '').toLowerCase(),
  };
  return refuseMissingMembers(members, 'A certificate');
}

/** The certificate is not verified, so that a script can look at one that has expired. */
export function getCertificate(target: unknown): unknown {
  const vu = runningVU('tls.getCertificate()');
  const { host, port = 443 } = splitHostPort(typeof target === 'string' ? target : '');
  if (!/^[^\s/@]+$/.test(host) || Number.isNaN(port)) {
    const message = 'tls.getCertificate() needs a host, such as "example.com" or "example.com:8443", and not a URL.';
    return promised(vu, Promise.reject(new TypeError(message)));
  }
  const name = joinHostPort(host, port);
  // Making a context takes milliseconds, which are not the server's.
  vu.host.dialer.warmUp(host);
  vu.host.dialer.secureContext(host, UNVERIFIED);
  const request = new TimedRequest(vu, 'tls', name);
  const pending = new PendingSocket(vu, { host, port, secure: true, proxy: false, tls: UNVERIFIED });
  const certificate = pending.opened
    .then((socket) => {
      const described = describe((socket as TLSSocket).getPeerCertificate());
      request.finish(undefined, request.startedAt + pending.timings!.blocked);
      return described;
    })
    .catch(({ message }: Error) => {
      request.failToConnect(message);
      throw new Error(`Cannot get the certificate of ${name}: ${message}`);
    })
    .finally(() => pending.close());
  return promised(vu, certificate, {
    cancel() {
      request.cancel();
      pending.close();
    },
  });
}
