import { invalid } from '../base/failure.ts';
import { plural } from '../base/text.ts';
import { recordedRequest } from './har-request.ts';
import { Differences, listed } from './notes.ts';
import { listOf, recordOf, type Step, textOf } from './plan.ts';
import type { Variables } from './variables.ts';

export interface EntryChoices {
  /** By default, that of the first request with its subdomains. */
  hosts: readonly string[];
  assets: boolean;
}

export interface Entry {
  /** As the file has it. */
  raw: Record<string, unknown>;
  url: URL;
  request: Record<string, unknown>;
  response: Record<string, unknown>;
  /** Zero if there was no answer, or if the file does not say. */
  status: number;
  page: string;
  /** In milliseconds. */
  start: number;
  end: number;
}

const ASSET_TYPE = /^(image|font|audio|video)\/|css|javascript|font-|wasm/i;
const ASSET_NAME = /\.(m?js|css|map|png|jpe?g|gif|svg|webp|avif|ico|woff2?|ttf|otf)$/i;

export function entriesOf(log: Record<string, unknown>, file: string, notes: string[]): Entry[] {
  const broken: string[] = [];
  const entries = listOf(log.entries).flatMap((each, index): Entry[] => {
    const raw = recordOf(each);
    const [request, response] = [recordOf(raw.request), recordOf(raw.response)];
    const url = textOf(request.url);
    if (!URL.canParse(url)) broken.push(`log.entries[${index}].request.url`);
    if (!URL.canParse(url) || !/^(https?|wss?):\/\//i.test(url)) return [];
    const start = Date.parse(textOf(raw.startedDateTime));
    const status = Math.trunc(Number(response.status)) || 0;
    const times = { start, end: start + (Number(raw.time) || 0) };
    return [{ raw, url: new URL(url), request, response, status, page: textOf(raw.pageref), ...times }];
  });
  if (broken.length > 0 && entries.length === 0) throw invalid(`${file}: ${broken[0]} is not a URL.`);
  if (broken.length > 0) notes.push(`Left out ${plural(broken.length, 'request')} with no URL: ${listed(broken)}.`);
  return entries.sort((a, b) => a.start - b.start || 0);
}

export const isAsset = ({ url, request, response }: Entry): boolean =>
  request.method === 'GET' &&
  (ASSET_TYPE.test(textOf(recordOf(response.content).mimeType)) || ASSET_NAME.test(url.pathname));

/** A file that a program wrote to list requests has no responses, or empty ones. */
function hasFailed({ raw, response, status }: Entry, hasAnswers: boolean): boolean {
  if (status >= 200) return false;
  return status !== 0 || Boolean(response._error) || (hasAnswers && raw.response !== undefined);
}

/** The entries to replay, in order. Other sites, such as analytics, must not get load that was meant for one's own. */
export function chosenEntries(
  log: Record<string, unknown>,
  file: string,
  { hosts, assets }: EntryChoices,
  notes: string[],
): Entry[] {
  let entries = entriesOf(log, file, notes);
  const leaveOut = (test: (entry: Entry) => boolean, note: (left: Entry[]) => string): void => {
    const left = entries.filter(test);
    if (left.length > 0) notes.push(`Left out ${plural(left.length, 'request')} ${note(left)}`);
    entries = entries.filter((entry) => !test(entry));
  };
  leaveOut(
    ({ request }) => request.method === 'CONNECT',
    () => 'that only opened a tunnel through the proxy.',
  );
  const hasAnswers = entries.some(({ status }) => status > 0);
  leaveOut(
    (entry) => entry.url.protocol.startsWith('ws') || hasFailed(entry, hasAnswers),
    () => 'that failed or opened a WebSocket.',
  );
  leaveOut(
    ({ request, response }) =>
      request.method === 'GET' && /event-stream/i.test(textOf(recordOf(response.content).mimeType)),
    () => 'for server-sent events, which never end.',
  );
  const first = entries.find((entry) => !isAsset(entry)) ?? entries[0];
  const wanted = hosts.length > 0 ? hosts : [first?.url.hostname.replace(/^www\./, '') ?? ''];
  const isWanted = ({ hostname, host }: URL): boolean =>
    wanted.some((name) => host === name.toLowerCase() || `.${hostname}`.endsWith(`.${name.toLowerCase()}`));
  const hostsOf = (left: Entry[]): string[] => left.map(({ url }) => url.hostname);
  leaveOut(
    ({ url }) => !isWanted(url),
    (left) => `to ${listed(hostsOf(left), 12)}. Choose the hosts with --host.`,
  );
  if (!assets) leaveOut(isAsset, () => 'for images, styles, scripts and fonts. Keep them with --assets.');
  return entries;
}

export function responseText({ response }: Entry): string {
  const { text, encoding } = recordOf(response.content);
  return encoding === 'base64' ? Buffer.from(textOf(text), 'base64').toString() : textOf(text);
}

/** A step for each entry, without its cookies. */
export function stepsOf(entries: readonly Entry[], variables: Variables, notes: string[]): Step[] {
  const differences = new Differences();
  const steps = entries.map(
    ({ request, status }): Step => ({
      ...recordedRequest(request, variables, differences),
      status: status === 304 ? 200 : status || undefined,
    }),
  );
  notes.push(...differences.notes());
  return steps;
}
