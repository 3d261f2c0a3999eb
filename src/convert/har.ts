import { invalid } from '../base/failure.ts';
import { redactUrl } from '../base/redaction.ts';
import { plural, printable, splitPair } from '../base/text.ts';
import { bodyOf } from './bodies.ts';
import { correlate } from './correlation.ts';
import { type Body, headerOf, listOf, type Pair, type Plan, recordOf, type Step, textOf, without } from './plan.ts';
import type { Variables } from './variables.ts';

export interface HarChoices {
  /** By default, that of the first request with its subdomains. */
  hosts: readonly string[];
  assets: boolean;
}

interface Entry {
  url: URL;
  request: Record<string, unknown>;
  response: Record<string, unknown>;
  status: number;
  page: string;
  /** In milliseconds. */
  start: number;
  end: number;
}

/** A shorter gap, in seconds, is the page at work, not a person. */
const MIN_PAUSE = 0.5;
const MAX_PAUSE = 30;
const ASSET_TYPE = /^(image|font|audio|video)\/|css|javascript|font-|wasm/i;
const ASSET_NAME = /\.(m?js|css|map|png|jpe?g|gif|svg|webp|avif|ico|woff2?|ttf|otf)$/i;
/** What tells of the browser and its cache. A replay has no cache, and its cookies are in a jar. */
const OF_THE_BROWSER = /^(host|cookie|if-none-match|if-modified-since|sec-.*|priority|dnt|upgrade-insecure-requests)$/i;

const pairsOf = (list: unknown): Pair[] =>
  listOf(list).map((each) => [textOf(recordOf(each).name), textOf(recordOf(each).value)]);

function entriesOf(log: Record<string, unknown>, file: string): Entry[] {
  const entries = listOf(log.entries).flatMap((each, index): Entry[] => {
    const { request, response, pageref, startedDateTime, time } = recordOf(each);
    const url = textOf(recordOf(request).url);
    if (!URL.canParse(url)) throw invalid(`${file}: log.entries[${index}].request.url is not a URL.`);
    const start = Date.parse(textOf(startedDateTime));
    const status = Math.trunc(Number(recordOf(response).status)) || 0;
    const entry = { url: new URL(url), request: recordOf(request), response: recordOf(response), status };
    return /^https?:/i.test(url) ? [{ ...entry, page: textOf(pageref), start, end: start + (Number(time) || 0) }] : [];
  });
  return entries.sort((a, b) => a.start - b.start || 0);
}

const isAsset = ({ url, request, response }: Entry): boolean =>
  request.method === 'GET' &&
  (ASSET_TYPE.test(textOf(recordOf(response.content).mimeType)) || ASSET_NAME.test(url.pathname));

/** Requests to other sites, such as analytics, must not get load that was meant for one's own. */
function chosen(entries: Entry[], { hosts, assets }: HarChoices, notes: string[]): Entry[] {
  const leaveOut = (from: Entry[], test: (entry: Entry) => boolean, note: (left: Entry[]) => string): Entry[] => {
    const left = from.filter(test);
    if (left.length > 0) notes.push(`Left out ${plural(left.length, 'request')} ${note(left)}`);
    return from.filter((entry) => !test(entry));
  };
  const answered = leaveOut(
    entries,
    ({ status }) => status < 200,
    () => 'that failed or opened a WebSocket.',
  );
  const first = answered.find((entry) => !isAsset(entry)) ?? answered[0];
  const wanted = hosts.length > 0 ? hosts : [first?.url.hostname.replace(/^www\./, '') ?? ''];
  const isWanted = ({ hostname, host }: URL): boolean =>
    wanted.some((name) => host === name.toLowerCase() || `.${hostname}`.endsWith(`.${name.toLowerCase()}`));
  const own = leaveOut(
    answered,
    ({ url }) => !isWanted(url),
    (left) => {
      const names = [...new Set(left.map(({ url }) => url.hostname))];
      return `to ${printable(names.slice(0, 12).join(', '))}${names.length > 12 ? ' and others' : ''}. Choose the hosts with --host.`;
    },
  );
  return assets ? own : leaveOut(own, isAsset, () => 'for images, styles, scripts and fonts. Keep them with --assets.');
}

function recordedBody(postData: Record<string, unknown>, contentType: string, notes: string[]): Body | undefined {
  const text = textOf(postData.text);
  if (/; filename="[^"]/.test(text) || listOf(postData.params).some((each) => recordOf(each).fileName))
    notes.push('A recording seldom holds the files that were uploaded. Check the multipart bodies.');
  if (text !== '') return bodyOf(text, contentType);
  const fields = pairsOf(postData.params);
  if (fields.length === 0) return undefined;
  if (!/multipart/i.test(contentType)) return bodyOf(new URLSearchParams(fields).toString(), 'x-www-form-urlencoded');
  return { kind: 'multipart', parts: fields.map(([name, value]) => ({ name, text: value })) };
}

function responseText({ response }: Entry): string {
  const { text, encoding } = recordOf(response.content);
  return encoding === 'base64' ? Buffer.from(textOf(text), 'base64').toString() : textOf(text);
}

export function fromHar(log: Record<string, unknown>, file: string, choices: HarChoices, variables: Variables): Plan {
  const notes: string[] = [];
  const entries = chosen(entriesOf(log, file), choices, notes);
  const titles = new Map(listOf(log.pages).map((page) => [recordOf(page).id, textOf(recordOf(page).title)]));
  const inJar = new Set<string>();
  let busyUntil = Number.POSITIVE_INFINITY;

  const steps = entries.map(({ url, request, response, status, page, start, end }, index): Step => {
    const recorded = pairsOf(request.headers).filter(([name]) => name !== '');
    const postData = recordOf(request.postData);
    const contentType = headerOf(recorded, 'content-type') ?? textOf(postData.mimeType);
    const body = recordedBody(postData, contentType, notes);
    const headers = without(without(recorded, OF_THE_BROWSER), /^content-type$/i);
    if (contentType !== '' && body?.kind !== 'multipart') headers.push(['Content-Type', contentType]);

    const sent = recorded.flatMap(([name, value]) => (/^cookie$/i.test(name) ? value.split(/;\s*/) : []));
    const older = sent.map((cookie) => splitPair(cookie)[0]).filter((name) => name !== '' && !inJar.has(name));
    const meaning = `the cookies that ${url.hostname} had set before the recording, as in ${older[0]}=...`;
    if (older.length > 0) headers.push(['Cookie', variables.input(`cookie ${url.hostname}`, 'COOKIE', meaning)]);
    const set = pairsOf(response.headers).flatMap(([name, value]) =>
      /^set-cookie$/i.test(name) ? value.split('\n') : [],
    );
    for (const cookie of [...set, ...pairsOf(response.cookies).map(([name]) => name)]) inJar.add(splitPair(cookie)[0]);

    const gap = Math.round((start - busyUntil) / 100) / 10;
    busyUntil = index === 0 ? end : Math.max(busyUntil, end);
    url.hash = '';
    return {
      method: textOf(request.method).trim().toUpperCase() || 'GET',
      url: url.href,
      headers,
      body,
      status: status === 304 ? 200 : status,
      // Chrome's title is the page's URL.
      group: redactUrl(titles.get(page) ?? '').replace(/^https?:\/\/[^/]*([^?#]*).*/s, '$1') || undefined,
      pause: gap >= MIN_PAUSE ? Math.min(gap, MAX_PAUSE) : undefined,
    };
  });
  // Each hop of a redirect is a request of the recording.
  return { steps: correlate(steps, entries.map(responseText), variables), options: { maxRedirects: 0 }, notes };
}
