// The `graphql` option: a request is counted under its operation, and has failed if its response lists errors.
import { wholeOf } from '../../net/http/payload.ts';
import { isRecord } from '../../options/readers.ts';
import type { Host } from '../../runtime/host.ts';
import { type Operation, operationsIn } from './graphql-document.ts';
import type { HopResult } from './hop-result.ts';
import type { Request } from './request.ts';

const MAX_DOCUMENTS = 200;
const NAME = /^[A-Za-z_][\w.-]{0,99}$/;

/** A script sends the same few documents again and again. */
const documents = new Map<string, Operation[]>();

function operationsOf(document: string): Operation[] {
  if (documents.size >= MAX_DOCUMENTS) documents.clear();
  if (!documents.has(document)) documents.set(document, operationsIn(document));
  return documents.get(document)!;
}

/** The objects of a JSON text: one, or those of a batch. */
function objectsIn(text: string): Record<string, unknown>[] {
  try {
    return [JSON.parse(text.replace(/^\uFEFF/, ''))].flat().filter(isRecord);
  } catch {
    return [];
  }
}

function fieldsOf({ body, url, headers }: Request): Record<string, unknown>[] {
  const inForm = (text: string) => [Object.fromEntries(new URLSearchParams(text))];
  if (body === null) return url.includes('?') ? inForm(url.slice(url.indexOf('?'))) : [];
  const type = headers.contentType?.toLowerCase() ?? 'json';
  const text = (): string => wholeOf(body).toString();
  if (type.includes('json')) return objectsIn(text());
  if (type.startsWith('application/graphql')) return [{ query: text() }];
  return type.includes('urlencoded') ? inForm(text()) : [];
}

function operationOf({ query, operationName, extensions, documentId }: Record<string, unknown>): Operation | undefined {
  const name = typeof operationName === 'string' && NAME.test(operationName) ? operationName : undefined;
  if (typeof query === 'string' && query !== '') {
    const all = operationsOf(query);
    return all.find((each) => each.name === name) ?? all[0];
  }
  // A persisted query has no document, so its type is not known.
  const isPersisted = documentId !== undefined || JSON.stringify(extensions ?? '').includes('persistedQuery');
  return isPersisted ? { type: 'persisted', name: name ?? 'anonymous' } : undefined;
}

/** Tags and names a request, if it is one of GraphQL. What the script has set itself stays. */
export function recogniseGraphql(request: Request): void {
  const operations = fieldsOf(request).flatMap((fields) => operationOf(fields) ?? []);
  if (operations.length === 0) return;
  const name = [...new Set(operations.map((each) => each.name))].join('+');
  request.isGraphql = true;
  request.name ??= `${operations.length > 1 ? 'batch' : operations[0]!.type} ${name}`;
  if (request.tags.tags.operation === undefined) request.tags = request.tags.with('operation', name);
  // A body that is discarded could hide errors.
  if (request.responseType === 'none') request.responseType = 'text';
}

/** Whether the response lists errors. If so, its request gets the `error` tag: without their text, which can be anything. */
export function noteGraphqlErrors({ request, body }: HopResult, { systemTags }: Host): boolean {
  const text = typeof body === 'string' ? body : Buffer.from(body ?? new ArrayBuffer(0)).toString();
  if (!text.includes('"errors"')) return false;
  const errors = objectsIn(text).flatMap((answer) => (Array.isArray(answer.errors) ? answer.errors : []));
  if (errors.length === 0) return false;
  const code: unknown = errors[0]?.extensions?.code;
  const detail = typeof code === 'string' && /^[A-Z_]{1,50}$/i.test(code) ? ` ${code}` : '';
  if (systemTags.error) request.tags = request.tags.with('error', `GraphQL error${detail}`);
  return true;
}
