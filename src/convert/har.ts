import { Bases } from './bases.ts';
import { quoted } from './code.ts';
import type { Table } from './correlation/data.ts';
import { type Field, fieldsOf } from './correlation/fields.ts';
import { correlate, type Exchange } from './correlation/index.ts';
import { looksRandom, slugOf } from './correlation/shapes.ts';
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

const isScript = ({ url, response }: Entry): boolean =>
  /javascript/i.test(textOf(recordOf(response.content).mimeType)) || /\.m?js$/.test(url.pathname);

/** A refused form is often answered with a redirect too, only to another page. */
function redirectChecks(entry: Entry, { isWrite, headers }: Exchange, slugs: ReadonlySet<string>): Check[] {
  const path = targetOf(entry)?.pathname;
  const written = headerOf(headers, 'location')?.split(/[?#]/)[0];
  if (path === undefined || !isWrite || !written?.endsWith(path)) return [];
  // A segment that names the user, or what was just made, will differ in a replay.
  const varies = (segment: string): boolean =>
    /[\d%]/.test(segment) || looksRandom(segment) || slugs.has(slugOf(segment));
  const test = `String(r.headers.Location).split(/[?#]/)[0].endsWith(${quoted(path)})`;
  return path.split('/').some(varies) ? [] : [{ name: `redirects to ${path}`, test }];
}

/** What was sent for the password fields of the recorded pages. */
function passwordsIn(exchanges: readonly Exchange[]): string[] {
  const inputs = exchanges.flatMap(
    ({ text }) => text.match(/<input\b[^<>]{0,500}\stype=["']?password[^<>]{0,500}>/gi) ?? [],
  );
  const names = new Set(inputs.map((input) => /\sname=["']?([^"'\s>]+)/i.exec(input)?.[1]));
  return exchanges.flatMap(({ fields }) =>
    fields.filter(({ name, isPiece }) => names.has(name) && !isPiece).map(({ value }) => value),
  );
}

function exchangeOf(entry: Entry, step: Step, variables: Variables): Exchange {
  const fields = fieldsOf(step, variables);
  const isTyped = ({ place, value, isPiece }: Field): boolean =>
    place === 'body' && !isPiece && /^[^/].{0,200}$/.test(value);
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
    fields,
    slugs: new Set(fields.filter(isTyped).map(({ value }) => slugOf(value))),
    isWrite: !/^(GET|HEAD|OPTIONS)$/.test(step.method),
    isAsset: isAsset(entry),
    lacksBody: typeof body !== 'string' && isText && size !== 0 && [0, 200, 201, 304].includes(status),
  };
}

export function fromHar(log: Record<string, unknown>, file: string, choices: HarChoices, variables: Variables): Plan {
  const notes: string[] = [];
  const entries = chosenEntries(log, file, choices, notes);
  if (entries.length === 0) return { steps: [], options: {}, notes };
  const titles = new Map(listOf(log.pages).map((page) => [recordOf(page).id, textOf(recordOf(page).title)]));
  const steps = withCookies(entries, stepsOf(entries, variables, notes), variables);
  const recorded = entries.map((entry, index) => exchangeOf(entry, steps[index]!, variables));
  const slugs = new Set(recorded.flatMap((exchange) => [...exchange.slugs]));
  const [groups, pace] = [groupsOf(entries, titles, slugs), paceOf(entries)];
  const exchanges = recorded.map((exchange, index): Exchange => {
    const checks = redirectChecks(entries[index]!, exchange, slugs);
    return { ...exchange, step: { ...exchange.step, ...pace[index], group: groups[index], checks } };
  });
  const scripts = entriesOf(log, file, []).filter((entry) => entry.status >= 200 && isScript(entry));
  const assets = scripts.map(responseText);
  const plan = correlate(exchanges, variables, {
    assets,
    lacksScripts: scripts.some(({ response }) => recordOf(response.content).text === undefined),
    table: choices.table,
    passwords: [...new Set([...listOf(log._passwords).map(textOf), ...passwordsIn(exchanges)])],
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
