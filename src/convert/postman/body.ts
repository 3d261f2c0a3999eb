import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { bodyOf, exactJson, formText } from '../bodies.ts';
import type { Differences } from '../notes.ts';
import { type Body, listOf, type Pair, type Part, recordOf, textOf } from '../plan.ts';
import { type Store, valueText } from './store.ts';

const FORM = 'application/x-www-form-urlencoded';
const RAW_TYPES = new Map([
  ['json', 'application/json'],
  ['xml', 'application/xml'],
  ['html', 'text/html'],
  ['javascript', 'application/javascript'],
]);

export interface Surroundings {
  store: Store;
  differences: Differences;
  /** The collection's, where its files are looked for. */
  folder: string;
}

export const enabledIn = (list: unknown): Record<string, unknown>[] =>
  listOf(list)
    .map(recordOf)
    .filter(({ disabled }) => disabled !== true);

/** Postman lets JSON have comments, and sends it without them. */
const withoutComments = (json: string): string =>
  json.replace(/"(?:\\.|[^"\\])*"?|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, (token) => (token.startsWith('"') ? token : ''));

function fileOf(source: string, { differences, folder }: Surroundings): string {
  const path = resolve(folder, source);
  differences.add(
    existsSync(path)
      ? 'The script uploads %s.'
      : 'The script uploads %s, which it will not find. Put the file there, or change the path.',
    path,
  );
  return path;
}

function partsOf(fields: Record<string, unknown>[], request: string, around: Surroundings): Part[] {
  return fields.flatMap(({ key, value, type, src, contentType, fileName }): Part[] => {
    const part = { name: around.store.expand(valueText(key)), type: textOf(contentType) || undefined };
    if (type !== 'file') return [{ ...part, text: around.store.expand(valueText(value), valueText(key)) }];
    const sources = [src].flat().map(textOf).filter(Boolean);
    if (sources.length === 0) around.differences.add('The collection names no file to upload for %s.', request);
    return sources.map((source) => ({
      ...part,
      file: fileOf(source, around),
      filename: textOf(fileName) || basename(source.replaceAll('\\', '/')),
    }));
  });
}

function graphql({ query, variables, operationName }: Record<string, unknown>, store: Store): Body {
  const fields = {
    query: store.expand(textOf(query)),
    ...(operationName ? { operationName: valueText(operationName) } : {}),
  };
  const given = store.expand(withoutComments(valueText(variables))).trim();
  const parsed = exactJson(given);
  if (given === '' || parsed !== undefined)
    return { kind: 'json', value: { ...fields, ...(given !== '' && { variables: parsed }) } };
  // Such as `{ "id": {{id}} }`, which is JSON only once it is filled in.
  const start = store.variables.wrap(
    JSON.stringify(fields).slice(0, -1),
    (code) => `JSON.stringify(String(${code})).slice(1, -1)`,
  );
  return { kind: 'text', text: `${start},"variables":${given}}` };
}

/** A request's body, and the Content-Type that Postman gives it unless a header does. */
export function readBody(
  given: unknown,
  request: string,
  around: Surroundings,
): { body: Body; type?: string } | undefined {
  const { store, differences } = around;
  const fields = recordOf(given);
  const { mode, options, disabled } = fields;
  if (disabled === true || typeof mode !== 'string') return undefined;
  const content = fields[mode];
  switch (mode) {
    case 'raw': {
      const language = textOf(recordOf(recordOf(options).raw).language);
      const text = language === 'json' ? withoutComments(valueText(content)) : valueText(content);
      return text === ''
        ? undefined
        : { body: bodyOf(store.expand(text)), type: RAW_TYPES.get(language) ?? 'text/plain' };
    }
    case 'urlencoded': {
      const pairs = enabledIn(content).map(
        ({ key, value }): Pair => [store.expand(valueText(key)), store.expand(valueText(value), valueText(key))],
      );
      if (pairs.length === 0) return undefined;
      const body = bodyOf(formText(pairs), FORM);
      return { body: body.kind === 'text' ? { ...body, text: store.variables.inUrl(body.text) } : body, type: FORM };
    }
    case 'formdata': {
      const parts = partsOf(enabledIn(content), request, around);
      return parts.length === 0 ? undefined : { body: { kind: 'multipart', parts } };
    }
    case 'file': {
      const { src, content: text } = recordOf(content);
      if (textOf(src) !== '')
        return { body: { kind: 'file', path: fileOf(textOf(src), around) }, type: 'application/octet-stream' };
      if (textOf(text) !== '') return { body: { kind: 'text', text: textOf(text) }, type: 'application/octet-stream' };
      differences.add('The collection names no file to upload for %s.', request);
      return undefined;
    }
    case 'graphql':
      return { body: graphql(recordOf(content), store), type: 'application/json' };
    default:
      differences.add('A body of an unknown kind is left out of %s.', request);
      return undefined;
  }
}
