import { redactUrl } from '../base/redaction.ts';
import { descendants, named, parse, textOf as shownText } from '../modules/html/dom.ts';
import { pathName } from './correlation/names.ts';
import { slugOf } from './correlation/shapes.ts';
import { type Entry, isAsset, responseText } from './har-entries.ts';
import { pairsOf } from './har-request.ts';
import { headerOf, type Step } from './plan.ts';

/** A shorter gap, in seconds, is the page at work, not a person. */
const MIN_PAUSE = 0.5;
const MAX_PAUSE = 30;
/** A request that is open for longer waits for news, and the person does not wait for it. */
const LONG_POLL_MS = 10_000;
const MAX_TITLE = 60;
/** What parts the name of a page from that of its site. */
const TITLE_SEPARATOR = /\s[|·•–—-]\s/;

type Pace = Pick<Step, 'pause' | 'alongside'>;

/** Whether the request loads a page into a tab. Recorders tell so in different ways. */
function isNavigation({ raw, request, response, status }: Entry): boolean {
  const headers = pairsOf(request.headers);
  const destination = headerOf(headers, 'sec-fetch-dest') ?? raw._resourceType;
  if (typeof destination === 'string') return destination === 'document';
  const isPage =
    status < 200 ||
    status >= 300 ||
    /html/i.test(JSON.stringify([response.headers, Object(response.content).mimeType]));
  return (
    isPage &&
    /^text\/html/i.test(headerOf(headers, 'accept') ?? '') &&
    headerOf(headers, 'x-requested-with') === undefined
  );
}

/** Where a response redirects to. */
export function targetOf({ url, response, status }: Entry): URL | undefined {
  const location = headerOf(pairsOf(response.headers), 'location');
  const isRedirect = status >= 300 && status < 400 && location !== undefined;
  return isRedirect && URL.canParse(location, url.href) ? new URL(location, url) : undefined;
}

/** For each entry, the index of the one that redirected to it. */
function redirectSources(entries: readonly Entry[]): (number | undefined)[] {
  const waiting = new Map<string, number>();
  const keyOf = ({ origin, pathname, search }: URL): string => origin + pathname + search;
  return entries.map((entry, index) => {
    const source = waiting.get(keyOf(entry.url));
    waiting.delete(keyOf(entry.url));
    const target = targetOf(entry);
    if (target !== undefined) waiting.set(keyOf(target), index);
    return source;
  });
}

function titleOf(entry: Entry): string {
  const [tag] = /<title[\s>][^<]{0,500}<\/title>/i.exec(responseText(entry).slice(0, 100_000)) ?? [];
  const [element] = tag === undefined ? [] : descendants(parse(tag), named('title'));
  return element === undefined ? '' : shownText(element).replace(/\s+/g, ' ').trim();
}

/** Leaves out the part that most titles share, which is the name of the site, and parts that repeat what was typed. */
function shortened(titles: readonly string[], typed: ReadonlySet<string>): string[] {
  const parts = titles.map((title) => title.split(TITLE_SEPARATOR));
  const count = (part: string): number => parts.filter((each) => each.includes(part)).length;
  const isSite = (part: string): boolean => count(part) > Math.max(1, titles.filter(Boolean).length * 0.7);
  return parts.map((each) => {
    const own = each.filter((part) => !isSite(part));
    const general = own.filter((part) => !typed.has(slugOf(part)));
    return (general.length > 0 ? general : own).join(' - ');
  });
}

/** A single-page application may keep its route after the `#`. */
const routeOf = (url: URL): string =>
  pathName(/^#!?\/\w/.test(url.hash) ? new URL(url.hash.replace(/^#!?/, ''), 'http://host') : url);

/** The name of each entry's group. A group is a navigation, with its redirects and what its page then asks for. */
export function groupsOf(
  entries: readonly Entry[],
  pageTitles: ReadonlyMap<unknown, string>,
  typed: ReadonlySet<string>,
): (string | undefined)[] {
  const sources = redirectSources(entries);
  const visits: { first: Entry; last: Entry; isNavigation: boolean }[] = [];
  const pages = new Set<string>();
  const visitOf = entries.map((entry, index) => {
    const navigates = isNavigation(entry);
    const isHop = sources[index] !== undefined;
    if (!isHop && (index === 0 || navigates || (entry.page !== '' && !pages.has(entry.page))))
      visits.push({ first: entry, last: entry, isNavigation: navigates });
    else if (isHop && navigates) visits.at(-1)!.last = entry;
    pages.add(entry.page);
    return visits.length - 1;
  });
  const titles = shortened(
    visits.map(({ last, isNavigation }) => (isNavigation ? titleOf(last) : '')),
    typed,
  );
  const used = new Map<string, number>();
  const names = visits.map(({ first, last, isNavigation }, index) => {
    // Chrome gives a page's URL as its title, and Playwright lists one page for a whole tab.
    const listed =
      visits.filter((each) => each.first.page === first.page).length === 1 ? (pageTitles.get(first.page) ?? '') : '';
    const [given, address] =
      URL.canParse(listed) && /^https?:/.test(listed) ? ['', new URL(listed)] : [redactUrl(listed), undefined];
    if (!isNavigation && listed === '') return undefined;
    const isSubmitted = isNavigation && first.request.method === 'POST';
    const name = isSubmitted
      ? `Submit ${titles[index - 1] || pathName(first.url)}`
      : titles[index] || given || (isNavigation ? pathName(last.url) : routeOf(address!));
    const short = redactUrl(name).slice(0, MAX_TITLE);
    used.set(short, (used.get(short) ?? 0) + 1);
    return used.get(short) === 1 ? short : `${short} (${used.get(short)})`;
  });
  return visitOf.map((visit) => names[visit]);
}

/** The think time before each entry, and whether it was sent while those before it were under way. */
export function paceOf(entries: readonly Entry[]): Pace[] {
  const sources = redirectSources(entries);
  // Some proxies record whole seconds, which makes requests seem to overlap.
  const isPrecise = entries.some(({ start }) => start % 1000 !== 0);
  let busyUntil = Number.NEGATIVE_INFINITY;
  let batch: Entry[] = [];
  return entries.map((entry, index) => {
    const { start, end } = entry;
    const gap = index === 0 ? 0 : Math.round((start - busyUntil) / 100) / 10;
    busyUntil = Math.max(busyUntil, end - start > LONG_POLL_MS ? start : end);
    const pause = gap >= MIN_PAUSE ? Math.min(gap, MAX_PAUSE) : undefined;
    // A page asks for its assets at once, even if a fast server has answered one before the next is sent.
    const overlaps = (other: Entry): boolean => (isAsset(entry) && isAsset(other)) || (isPrecise && start < other.end);
    const isFree = pause === undefined && sources[index] === undefined && !isNavigation(entry);
    const alongside = isFree && batch.length > 0 && batch.every((other) => !isNavigation(other) && overlaps(other));
    batch = alongside ? [...batch, entry] : [entry];
    return { pause, alongside };
  });
}
