import { maskCredentials } from '../../base/redaction.ts';
import { legacyCharset } from '../../net/http/charset.ts';
import { parseHTML, type Selection } from '../html/index.ts';
import { type Field, Form } from './body.ts';
import { toMethod } from './request.ts';
import { whyNoBody } from './response-json.ts';
import { SOURCE } from './source.ts';

/** The part of a response that a page is read from. */
export interface Page {
  readonly url: string;
  readonly body: string | ArrayBuffer | null;
  readonly error: string;
  readonly [SOURCE]?: { readonly charset: string | undefined };
}

/** The arguments of a request. */
export type Navigation = [method: string, url: string, body: unknown, params: unknown];

export function readPage({ url, body, error }: Page): Selection {
  if (body === null) throw new Error(`The body is null, so it cannot be read as HTML: ${whyNoBody(error)}.`);
  return parseHTML(typeof body === 'string' ? body : Buffer.from(body).toString(), url);
}

function attribute(element: Selection, name: string): string | undefined {
  return element.attr(name) as string | undefined;
}

function pick(within: Selection, selector: unknown, what: string, page: Page): Selection {
  const found = within.find(selector).first();
  if (found.size() > 0) return found;
  throw new Error(
    `No ${what} matches the selector ${JSON.stringify(selector)} in the response from ${maskCredentials(page.url)}.`,
  );
}

function resolve(reference: string, document: Selection, page: Page): URL {
  const base = attribute(document.find('base[href]'), 'href') ?? '';
  const start = URL.canParse(base, page.url) ? new URL(base, page.url).href : page.url;
  if (!URL.canParse(reference, start))
    throw new Error(`The page leads to ${JSON.stringify(reference)}, which is not a URL.`);
  const url = new URL(reference, start);
  url.hash = '';
  return url;
}

function argumentsOf(given: unknown, caller: string): Record<string, unknown> {
  if (typeof (given ?? {}) === 'object') return (given ?? {}) as Record<string, unknown>;
  throw new TypeError(`${caller} takes an object, in which the selector is a field.`);
}

/** The request that a click on a link makes. */
export function linkRequest(page: Page, given: unknown): Navigation {
  const { selector = 'a[href]', params } = argumentsOf(given, 'clickLink()');
  const document = readPage(page);
  const href = attribute(pick(document, selector, 'link', page), 'href');
  if (href === undefined) throw new Error(`What the selector ${JSON.stringify(selector)} matches has no href.`);
  return ['GET', resolve(href, document, page).href, null, params];
}

/** A page in an old charset has its forms sent in that, or in the one that a form asks for. */
function charsetFor(form: Selection, page: Page): string | undefined {
  const own = page[SOURCE]?.charset;
  const charset = own && legacyCharset(attribute(form, 'accept-charset')?.match(/[^\s,]+/)?.[0] ?? own);
  return charset?.startsWith('utf-16') ? undefined : charset;
}

/** The request that a browser makes of a form, with the script's `fields` in place of the form's own. */
export function formRequest(page: Page, given: unknown): Navigation {
  const {
    formSelector = 'form',
    submitSelector = '[type="submit"]',
    fields,
    params,
  } = argumentsOf(given, 'submitForm()');
  const document = readPage(page);
  const form = pick(document, formSelector, 'form', page);
  const button = form.find(submitSelector).first();
  const setting = (name: string): string => attribute(button, `form${name}`) ?? attribute(form, name) ?? '';

  const own = form.serializeArray().map(({ name, value }): Field => [name, value]);
  const buttonName = attribute(button, 'name');
  if (buttonName) own.push([buttonName, attribute(button, 'value') ?? '']);
  const overrides = new Map(Object.entries(fields ?? {}));
  const entries = [...own.filter(([name]) => !overrides.has(name)), ...overrides];

  const charset = charsetFor(form, page);
  const url = resolve(setting('action') || page.url, document, page);
  const method = setting('method').toUpperCase() || 'GET';
  if (method !== 'GET') {
    return [
      toMethod(method),
      url.href,
      new Form(entries, setting('enctype').toLowerCase() === 'multipart/form-data', charset),
      params,
    ];
  }
  url.search = new Form(entries, false, charset).query();
  return ['GET', url.href, null, params];
}
