import { dirname } from 'node:path';
import { invalid } from '../../base/failure.ts';
import { parseData, readInput } from '../input.ts';
import { Differences } from '../notes.ts';
import { headerOf, listOf, type Pair, type Plan, recordOf, type Step, textOf, without } from '../plan.ts';
import type { Variables } from '../variables.ts';
import { isOwnAuth, withAuth } from './auth.ts';
import { enabledIn, readBody, type Surroundings } from './body.ts';
import { supportFor } from './helpers.ts';
import { type Hooks, Scripts } from './scripts.ts';
import { Store, valueText } from './store.ts';
import { Addresses } from './url.ts';

/** Postman sends no body with these, unless a request says otherwise. */
const WITHOUT_BODY = /^(GET|HEAD|COPY|PURGE|UNLOCK)$/;

/** What a folder hands down to its items. */
interface Inherited {
  group: string[];
  auth: unknown;
  behavior: Record<string, unknown>;
  hooks: Hooks;
}

interface Item extends Inherited {
  name: string;
  request: Record<string, unknown>;
}

/** Postman's API wraps what its application exports bare. */
const unwrapped = (root: Record<string, unknown>, key: string): Record<string, unknown> => recordOf(root[key] ?? root);

export const isCollection = (root: Record<string, unknown>): boolean =>
  Array.isArray(unwrapped(root, 'collection').item);
export const isEnvironment = (root: Record<string, unknown>): boolean =>
  Array.isArray(unwrapped(root, 'environment').values);

function readEnvironment(path: string): Record<string, unknown> {
  const root = recordOf(parseData(readInput(path), path));
  if (isEnvironment(root)) return unwrapped(root, 'environment');
  throw invalid(`--environment: ${path} has no "values". Export an environment or the globals from Postman.`);
}

function headersOf(given: unknown, store: Store): Pair[] {
  const lines = textOf(given)
    .split(/\r?\n/)
    .flatMap((line) => {
      const [, key, value] = /^([^:/\s]+):(.*)$/.exec(line) ?? [];
      return key === undefined ? [] : [{ key, value }];
    });
  return [...lines, ...enabledIn(given)]
    .map(({ key, value }): Pair => [valueText(key).trim(), valueText(value).trim()])
    .flatMap(([name, value]): Pair[] => (name === '' ? [] : [[store.expand(name), store.expand(value, name)]]));
}

/** The requests in a folder, in the order of a collection run. */
function itemsOf(entry: Record<string, unknown>, outer: Inherited, scripts: Scripts, isRoot = false): Item[] {
  const name = valueText(entry.name);
  const request = typeof entry.request === 'string' ? { url: entry.request } : recordOf(entry.request);
  const isFolder = Array.isArray(entry.item);
  const inherited = {
    group: isFolder && !isRoot ? [...outer.group, name || 'Folder'] : outer.group,
    auth: [request.auth, entry.auth, outer.auth].find(isOwnAuth),
    behavior: { ...outer.behavior, ...recordOf(entry.protocolProfileBehavior) },
    hooks: scripts.read(entry.event, isRoot ? 'collection' : name || 'request', isFolder, outer.hooks),
  };
  if (!isFolder) return [{ ...inherited, name, request }];
  return listOf(entry.item).flatMap((item) => itemsOf(recordOf(item), inherited, scripts));
}

/** The variables of folders and requests, the innermost first. */
const innerVariables = ({ item }: Record<string, unknown>): unknown[] =>
  listOf(item)
    .map(recordOf)
    .flatMap((each) => [...innerVariables(each), ...listOf(each.variable)]);

function stepOf(item: Item, addresses: Addresses, around: Surroundings): Step[] {
  const { request, group, auth, behavior, hooks } = item;
  const { store, differences } = around;
  const address = addresses.read(request.url);
  const name = item.name || 'a request without a name';
  if (address === undefined) {
    differences.add('Left out for having no URL: %s.', name);
    return [];
  }
  const method = store.expand(
    textOf(request.method)
      .trim()
      .replace(/^[a-z]*$/i, (word) => word.toUpperCase() || 'GET'),
  );
  const hasBody = !WITHOUT_BODY.test(method) || behavior.disableBodyPruning === true;
  const { body, type } = (hasBody ? readBody(request.body, name, around) : undefined) ?? {};
  let headers = headersOf(request.header, store);
  if (body?.kind === 'multipart') headers = without(headers, /^content-type$/i);
  else if (type !== undefined && headerOf(headers, 'content-type') === undefined) headers.push(['Content-Type', type]);
  if (request.proxy || request.certificate) differences.add('The proxy or client certificate is left out of %s.', name);
  if (behavior.strictSSL === false)
    differences.add(
      'Postman does not verify the certificate for %s. To do the same, pass --insecure-skip-tls-verify.',
      name,
    );
  const redirects = behavior.followRedirects === false ? 0 : behavior.maxRedirects;
  const step: Step = {
    ...address,
    method,
    headers,
    body,
    group,
    comment: name,
    status: hooks.status,
    before: hooks.before,
    after: hooks.after.length > 0 ? hooks.after : undefined,
    params: typeof redirects === 'number' ? { redirects } : undefined,
  };
  return [withAuth(step, auth, store, differences)];
}

/** Reads a collection of version 2.0 or 2.1. `environments` are the paths of exported environments and globals. */
export function fromPostman(
  root: Record<string, unknown>,
  file: string,
  environments: readonly string[],
  variables: Variables,
): Plan {
  const collection = unwrapped(root, 'collection');
  const store = new Store(variables);
  const given = environments.map(readEnvironment);
  const valuesOf = (areGlobals: boolean): unknown[] =>
    given.flatMap(({ _postman_variable_scope: scope, values }) =>
      (scope === 'globals') === areGlobals ? listOf(values) : [],
    );
  store.define([...valuesOf(true), ...innerVariables(collection), ...listOf(collection.variable), ...valuesOf(false)]);

  // The scripts come first, because a request is written differently if a script sets its variables.
  const scripts = new Scripts(store);
  const items = itemsOf(
    collection,
    { group: [], auth: undefined, behavior: {}, hooks: { before: [], after: [] } },
    scripts,
    true,
  );
  const differences = new Differences();
  const addresses = new Addresses(
    items.map(({ request }) => request.url),
    store,
    differences,
  );
  const steps = items.flatMap((item, index) => {
    store.position = index;
    return stepOf(item, addresses, { store, differences, folder: dirname(file) });
  });
  const locals = [...store.locals(), ...scripts.shared];
  const code = [...locals, ...steps.flatMap(({ before = [], after = [] }) => [...before, ...after])].join('\n');
  const bases = addresses.bases();
  const lacks = environments.length === 0 && (store.hasUndefined || bases.servers !== undefined);
  const notes = [
    ...scripts.notes(),
    ...store.notes(),
    ...differences.notes(),
    ...(lacks
      ? ['The collection uses variables that it does not define. If an environment has them, pass --environment FILE.']
      : []),
  ];
  return { steps, options: {}, ...bases, locals, ...supportFor(code, variables), notes };
}
