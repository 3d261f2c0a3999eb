import { type Account, parseChallenges } from '../../net/http/auth/challenges.ts';
import { answerDigest } from '../../net/http/auth/digest.ts';
import { answerNtlm, ntlmNegotiation } from '../../net/http/auth/ntlm.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import type { Hop } from './hop.ts';

export const AUTH_METHODS = ['basic', 'digest', 'ntlm'] as const;
export type AuthMethod = (typeof AUTH_METHODS)[number];

/** How a hop answers the 401 before it. */
export interface Login {
  readonly authorization: string;
  /** An NTLM negotiation, whose challenge must be answered on the same connection. */
  readonly opens: boolean;
}

function accountOf(credentials: string): Account {
  const colon = credentials.indexOf(':');
  return { user: credentials.slice(0, colon), password: credentials.slice(colon + 1) };
}

/** The next step of a digest or NTLM login after a 401. Undefined if that 401 is the server's last word. */
export function nextLogin(method: AuthMethod, hop: Hop, head: ResponseHead): Login | undefined {
  const { credentials } = hop.origin;
  if (method === 'basic' || credentials === undefined || hop.login?.opens === false) return undefined;
  const account = accountOf(credentials);
  const challenges = parseChallenges(head.values('www-authenticate'));
  const offered = (name: string) => challenges.filter(({ scheme }) => scheme === name);

  if (method === 'digest') {
    const [authorization] = offered('digest').flatMap((challenge) => answerDigest(challenge, account, hop) ?? []);
    return authorization === undefined ? undefined : { authorization, opens: false };
  }
  // Windows takes NTLM messages under the name Negotiate too.
  const [challenge] = [...offered('ntlm'), ...offered('negotiate')];
  if (challenge === undefined) return undefined;
  const opens = hop.login === undefined;
  const message = opens ? ntlmNegotiation() : answerNtlm(challenge.token, account);
  if (message === undefined) return undefined;
  return { authorization: `${challenge.scheme === 'ntlm' ? 'NTLM' : 'Negotiate'} ${message}`, opens };
}
