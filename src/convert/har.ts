import { Bases } from './bases.ts';
import { quoted } from './code.ts';
import type { Table } from './correlation/data.ts';
import { correlate, type Exchange } from './correlation/index.ts';
import { looksRandom } from './correlation/shapes.ts';
import {
  chosenEntries,
  type Entry,
  type EntryChoices,
  entriesOf,
  isAsset,
  responseText,
  stepsOf,
} from './har-entries.ts';
import { pairsOf } from './har-request.ts';
import { groupsOf, paceOf, targetOf } from './journey.ts';
import { settleCookies, withCookies } from './page-cookies.ts';
import { type Check, headerOf, listOf, type Pair, type Plan, recordOf, type Step, textOf } from './plan.ts';
import type { Variables } from './variables.ts';

export interface HarChoices extends EntryChoices {
  table?: Table;
}

const isWrite = ({ method }: Step): boolean => !/^(GET|HEAD|OPTIONS)$/.test(method);

/** A refused form is often answered with a redirect too, only to another page. */
function redirectChecks(entry: Entry, step: Step): Check[] {
  const location = headerOf(pairsOf(entry.response.headers), 'location') ?? '';
  const path = targetOf(entry)?.pathname;
  if (path === undefined || !isWrite(step) || !location.split(/[?#]/)[0]!.endsWith(path)) return [];
  // A segment that names the user or what was just made will differ in a replay.
  const sent = JSON.stringify(step.body ?? '').toLowerCase();
  const varies = (segment: string): boolean => /\d|%/.test(segment) || looksRandom(segment);
  const last = path.split('/').findLast(Boolean)?.toLowerCase();
  if (
    path.split('/').some(varies) ||
    last?.split('-').every((word) => sent.includes(word) && !entry.url.pathname.includes(word))
  )
    return [];
  return [
    { name: `redirects to ${path}`, test: `String(r.headers.Location).split(/[?#]/)[0].endsWith(${quoted(path)})` },
  ];
}

function exchangeOf(entry: Entry, step: Step): Exchange {
  const { url, response, status, start } = entry;
  const text = isAsset(entry) ? '' : responseText(entry);
  const headers = pairsOf(response.headers);
  // Some recorders list the cookies and the redirect only apart from the headers.
  const listed: Pair[] = [
    ['location', textOf(response.redirectURL)],
    ...pairsOf(response.cookies).map((cookie): Pair => ['set-cookie', cookie.join('=')]),
  ];
  const { size, text: body, mimeType } = recordOf(response.content);
  const isText = /html|json|xml|^$/i.test(textOf(mimeType));
  return {
    step,
    url,
    start,
    text,
    headers: [...headers, ...listed.filter(([name, value]) => value !== '' && headerOf(headers, name) === undefined)],
    isWrite: isWrite(step),
    isAsset: isAsset(entry),
    lacksBody:
      typeof body !== 'string' &&
      isText &&
      size !== 0 &&
      (status === 0 || status === 200 || status === 201 || status === 304),
  };
}

export function fromHar(log: Record<string, unknown>, file: string, choices: HarChoices, variables: Variables): Plan {
  const notes: string[] = [];
  const entries = chosenEntries(log, file, choices, notes);
  if (entries.length === 0) return { steps: [], options: {}, notes };
  const titles = new Map(listOf(log.pages).map((page) => [recordOf(page).id, textOf(recordOf(page).title)]));
  const [groups, pace] = [groupsOf(entries, titles), paceOf(entries)];
  const steps = withCookies(entries, stepsOf(entries, variables, notes), variables).map(
    (step, index): Step => ({
      ...step,
      ...pace[index],
      group: groups[index],
      checks: redirectChecks(entries[index]!, step),
    }),
  );
  const exchanges = entries.map((entry, index) => exchangeOf(entry, steps[index]!));
  const assets = entriesOf(log, file, []).filter(isAsset).map(responseText);
  const plan = correlate(exchanges, variables, {
    assets,
    table: choices.table,
    bases: new Bases({ steps, options: {}, notes }, variables),
  });
  return {
    ...plan,
    steps: settleCookies(plan.steps, variables, notes),
    // Each hop of a redirect is a request of the recording.
    options: { maxRedirects: 0 },
    notes: [...notes, ...plan.notes],
  };
}
