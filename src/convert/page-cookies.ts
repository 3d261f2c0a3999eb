import { isCredential } from '../base/redaction.ts';
import { splitPair } from '../base/text.ts';
import { looksRandom } from './correlation/shapes.ts';
import type { Entry } from './har-entries.ts';
import { pairsOf } from './har-request.ts';
import { listed } from './notes.ts';
import type { Pair, Step } from './plan.ts';
import type { Variables } from './variables.ts';

const cookiesIn = (message: Record<string, unknown>, header: RegExp, separator: RegExp): Pair[] => [
  ...pairsOf(message.headers)
    .flatMap(([name, value]) => (header.test(name) ? value.split(separator) : []))
    .map(splitPair),
  ...pairsOf(message.cookies),
];

const sentCookies = ({ request }: Entry): Pair[] =>
  cookiesIn(request, /^cookie$/i, /;\s*/).filter(([name]) => name !== '');
const receivedCookies = ({ response }: Entry): Pair[] => cookiesIn(response, /^set-cookie$/i, /\n/);

/**
 * The jar gives the cookies that responses set. A variable gives those that the first request to a host already had.
 * Any other was set by a page's script, so the step that first sends it sets it.
 */
export function withCookies(entries: readonly Entry[], steps: readonly Step[], variables: Variables): Step[] {
  const [hosts, older, inJar] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const ofPages = new Map<string, string>();
  return entries.map((entry, index) => {
    const { hostname } = entry.url;
    const sent = [...new Map(sentCookies(entry))].filter(([name]) => !inJar.has(name));
    if (!hosts.has(hostname)) for (const [name] of sent) if (!ofPages.has(name)) older.add(name);
    hosts.add(hostname);
    const cookies = sent.filter(([name, value]) => !older.has(name) && ofPages.get(name) !== value);
    for (const [name, value] of cookies) ofPages.set(name, value);
    for (const [name] of receivedCookies(entry)) inJar.add(name);
    const step = { ...steps[index]!, cookies };
    const [name] = sent.find(([each]) => older.has(each)) ?? [];
    if (name === undefined) return step;
    const meaning = `the cookies that ${hostname} had set before the recording, as in ${name}=...`;
    return {
      ...step,
      headers: [...step.headers, ['Cookie', variables.input(`cookie ${hostname}`, 'COOKIE', meaning)]],
    };
  });
}

/** Of the cookies that correlation has not explained, a credential becomes a variable, and a tracker's id is left out. */
export function settleCookies(steps: readonly Step[], variables: Variables, notes: string[]): Step[] {
  const dropped: string[] = [];
  const settled = steps.map((step) => ({
    ...step,
    cookies: step.cookies?.flatMap(([name, value]): Pair[] => {
      if (variables.has(value)) return [[name, value]];
      if (isCredential(name)) return [[name, variables.input(`page cookie ${name}`, name, `the cookie ${name}`)]];
      if (value.length < 40 && !looksRandom(value)) return [[name, value]];
      dropped.push(name);
      return [];
    }),
  }));
  if (dropped.length > 0) notes.push(`Left out cookies that no response had set: ${listed(dropped, 12)}.`);
  return settled;
}
