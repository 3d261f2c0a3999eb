import type { Differences } from '../notes.ts';
import { listOf, type Pair, recordOf, type Step, textOf } from '../plan.ts';
import type { Variables } from '../variables.ts';

type Node = Record<string, unknown>;

export interface Login extends Pick<Step, 'account' | 'auth'> {
  /** The credentials that go into a header, the query or a cookie. */
  sent: [place: unknown, ...Pair][];
}

/** Undefined for a scheme that a script cannot follow. */
function kindOf(scheme: Node): 'key' | 'bearer' | 'basic' | 'digest' | 'ntlm' | undefined {
  // Amazon describes its signatures as an API key.
  if (/sigv4/i.test(textOf(scheme['x-amazon-apigateway-authtype']))) return undefined;
  const kind = textOf(scheme.type === 'http' ? scheme.scheme : scheme.type).toLowerCase();
  if (kind === 'basic' || kind === 'digest' || kind === 'ntlm') return kind;
  if (kind === 'apikey') return 'key';
  return ['bearer', 'oauth2', 'openidconnect'].includes(kind) ? 'bearer' : undefined;
}

/** The first of an operation's ways to log in that a script can follow. */
export function loginOf(operation: Node, root: Node, variables: Variables, differences: Differences): Login {
  const schemes = recordOf(recordOf(root.components).securitySchemes ?? root.securityDefinitions);
  const ways = listOf(operation.security ?? root.security).map((way) => Object.keys(recordOf(way)));
  const chosen = ways.find((keys) => keys.every((key) => kindOf(recordOf(schemes[key])))) ?? ways[0] ?? [];
  const input = (label: string, meaning: string): string => variables.input(`scheme ${label}`, label, meaning);
  const login: Login = { sent: [] };
  for (const key of chosen) {
    const scheme = recordOf(schemes[key]);
    const [kind, name] = [kindOf(scheme), textOf(scheme.name)];
    if (kind === undefined) {
      differences.add('The script does not log in by the security scheme %s. Add that to it.', `"${key}"`);
    } else if (kind === 'key') {
      const mark = input(name, `the API key, sent as ${name}`);
      login.sent.push([scheme.in, name, scheme.in === 'query' ? variables.inUrl(mark) : mark]);
    } else if (kind === 'bearer') {
      login.sent.push(['header', 'Authorization', `Bearer ${input('TOKEN', 'an access token, without "Bearer"')}`]);
    } else {
      login.account = [input('API_USER', 'the user name'), input('API_PASSWORD', 'the password')];
      login.auth = kind === 'basic' ? undefined : kind;
    }
  }
  // A request has one Authorization header, however many schemes ask for it.
  login.sent = [...new Map(login.sent.map((each) => [`${each[0]} ${each[1].toLowerCase()}`, each])).values()];
  return login;
}
