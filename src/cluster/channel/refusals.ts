import { messageOf } from '../../base/failure.ts';
import { TRUST_ADVICE } from '../../net/socket/tls-context.ts';

/** Redis errors that retrying cannot fix, each with advice. */
const CURES: [pattern: RegExp, cure: string][] = [
  [/NOAUTH|WRONGPASS|^ERR AUTH(?! <password> called without)/, 'Check the password, as in redis://:PASSWORD@HOST.'],
  [/DB index/, 'Check the number after the host.'],
  [/certificate|altnames/i, `${TRUST_ADVICE}.`],
  [
    /DENIED|NOPERM|user executing the script/,
    "Check the server's access rules: the user needs +@all -@dangerous on the keys loadwright:*.",
  ],
  [
    /wrong version number|Protocol error|Unknown RESP type/i,
    'Check the port, and whether the server wants redis:// or rediss://.',
  ],
  [
    /CROSSSLOT|CLUSTERDOWN|MOVED |in cluster mode/,
    'It is a Redis Cluster. Use a single server, with cluster mode off.',
  ],
  [/READONLY|MASTERDOWN/, "It is a replica. Give the primary's address."],
  [/OOM /, 'It is full. Free some of its memory, or raise its maxmemory.'],
  [/MISCONF|NOREPLICAS/, "It takes no writes at the moment. See the server's log."],
  [/unknown command .(set|eval)/i, "It may be a Sentinel, or have commands switched off. Give the primary's address."],
];

/** Without the arguments and the place in a script, which Redis adds. */
export const problemOf = (error: unknown): string =>
  messageOf(error)
    .split('\n', 1)[0]!
    .replace(/(, with args| script: | Please report this\.).*/, '')
    .replace(/\.$/, '') || String((error as NodeJS.ErrnoException).code);

export const cureFor = (problem: string): string | undefined => CURES.find(([pattern]) => pattern.test(problem))?.[1];

/** What the answer to INFO shows that may disturb a test. */
export function doubtsIn(info: string): string[] {
  const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1];
  const [policy = 'noeviction', version = ''] = [field('maxmemory_policy'), field('redis_version')];
  const doubts: string[] = [];
  if (policy !== 'noeviction')
    doubts.push(
      `has the eviction policy ${policy}, so it may drop a test's keys when it is full. Set maxmemory-policy to noeviction.`,
    );
  if (/^([1-5]|6\.[01])\./.test(version)) doubts.push(`has version ${version}. Agents need 6.2 or later.`);
  return doubts;
}
