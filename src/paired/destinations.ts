// Whether a script's load reaches the two sides. If both got the same server, any regression would pass.
import { isDeepStrictEqual } from 'node:util';
import { joinHostPort } from '../net/socket/addresses.ts';
import { placeOf } from '../service-http/router.ts';
import { type BySide, bySide, ROLES } from './side.ts';
import type { SideRecord } from './side-record.ts';

/** What a side has done in its warm-up. */
export interface Destinations {
  url: string;
  seen: SideRecord['seen'];
  /** As `host:port`. Unlike the name of a request, a script cannot choose these. */
  dialed: Set<string>;
  hasOnlyThrown: boolean;
}

/** Undefined unless both sides have an HTTP or WebSocket URL, and at different addresses. */
function addressesOf(sides: BySide<Destinations>): BySide<string> | undefined {
  const urls = bySide((role) => sides[role].url.replace(/^ws/i, 'http'));
  if (!ROLES.every((role) => /^https?:/i.test(urls[role]) && URL.canParse(urls[role]))) return undefined;
  const addresses = bySide((role) => {
    const { host, port } = placeOf(new URL(urls[role]));
    return joinHostPort(host, port);
  });
  return addresses.base === addresses.candidate ? undefined : addresses;
}

/** `namesBaseUrl` says whether the script's text has the word BASE_URL. */
export function ignoresBaseUrl(sides: BySide<Destinations>, namesBaseUrl: boolean): boolean {
  const { base, candidate } = sides;
  if (base.url === candidate.url) return false;
  const dialedAlike =
    addressesOf(sides) !== undefined && base.dialed.size > 0 && isDeepStrictEqual(base.dialed, candidate.dialed);
  const wentElsewhere = ({ seen }: Destinations): boolean =>
    !seen.ownUrl && (!namesBaseUrl || dialedAlike || (seen.otherUrl && !seen.name));
  // A candidate may fail before it gets that far, as at a login elsewhere. That is for the comparison to say.
  return wentElsewhere(base) || (wentElsewhere(candidate) && !candidate.hasOnlyThrown);
}

export function destinationWarnings(sides: BySide<Destinations>): string[] {
  if (sides.base.url === sides.candidate.url) return ['Both sides have the same URL, so any change is noise.'];
  const addresses = addressesOf(sides);
  return [ROLES, ROLES.toReversed()].flatMap(([role, other]) =>
    addresses !== undefined && sides[role!].dialed.has(addresses[other!])
      ? `The VUs of the ${role} also connect to the ${other}, as after a redirect or by a fixed URL in the script. Those requests cannot show a change.`
      : [],
  );
}
