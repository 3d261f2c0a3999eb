import { bodyOf, formText } from '../bodies.ts';
import { stringifyWithDigits } from '../digits.ts';
import { type Body, listOf, type Pair, type Part, recordOf, textOf } from '../plan.ts';
import { isCompound, pairsOf, plain } from './parameters.ts';
import { parsedExample, type Samples } from './samples.ts';

type Node = Record<string, unknown>;

const JSON_TYPE = /json|^\*/;
const PREFERRED = [JSON_TYPE, /urlencoded/, /form-data/, /./];

/** The media types that an operation takes, as OpenAPI 3 gives them. */
export function contentOf(operation: Node, parameters: Node[], root: Node): Node {
  if (operation.requestBody) return recordOf(recordOf(operation.requestBody).content);
  const types = listOf(operation.consumes ?? root.consumes).map(textOf);
  const body = parameters.find((parameter) => parameter.in === 'body');
  if (body) return Object.fromEntries((types.length > 0 ? types : ['application/json']).map((type) => [type, body]));
  const fields = Object.fromEntries(
    parameters.filter((each) => each.in === 'formData').map((each) => [each.name, each]),
  );
  if (Object.keys(fields).length === 0) return {};
  const hasFile = Object.values<Node>(fields).some((field) => field.type === 'file');
  const usual = types.find((each) => /form/.test(each)) ?? 'application/x-www-form-urlencoded';
  return { [hasFile ? 'multipart/form-data' : usual]: { schema: { properties: fields }, encoding: fields } };
}

/** Without a style of its own, a list repeats its name and an object is JSON. */
function fieldPairs(name: string, value: unknown, encoding: Node): Pair[] {
  if (encoding.in === 'formData') return pairsOf(encoding, value);
  if ((encoding.style ?? encoding.explode) !== undefined) return pairsOf({ ...encoding, name, schema: {} }, value);
  return [value].flat().map((each) => [name, plain(each)]);
}

function partsOf(name: string, value: unknown, encoding: Node, schema: Node): Part[] {
  const isFile = schema.type === 'file' || schema.format === 'binary' || schema.contentMediaType !== undefined;
  const [stated] = textOf(encoding.contentType ?? schema.contentMediaType).split(/\s*,\s*/);
  const isJson = [value].flat().some(isCompound) && encoding.style === undefined;
  const type = stated && !stated.includes('*') ? stated : isJson ? 'application/json' : undefined;
  const filename = isFile ? 'file.txt' : undefined;
  return fieldPairs(name, value, encoding).map(([key, text]) => ({ name: key, text, type, filename }));
}

/** `isMissing` says that the user must write it. */
export function requestBody(content: Node, samples: Samples): { body?: Body; type?: string; isMissing?: boolean } {
  const [type] = PREFERRED.flatMap((kind) => Object.keys(content).filter((each) => kind.test(each)));
  if (type === undefined) return {};
  const media = recordOf(content[type]);
  const isUndescribed = ['schema', 'example', 'examples'].every((key) => media[key] === undefined);
  const value = isUndescribed && /json|form/.test(type) ? {} : samples.of(media);
  if (JSON_TYPE.test(type)) {
    const data = parsedExample(value);
    const isText = typeof data === 'string' && /^\s*[{[]/.test(data);
    const body = bodyOf(isText ? data : stringifyWithDigits(data ?? {}));
    return { body, type: type.includes('*') ? 'application/json' : type };
  }
  const fields = Object.entries(recordOf(value));
  const encodingOf = (name: string): Node => recordOf(recordOf(media.encoding)[name]);
  if (/urlencoded/.test(type)) {
    const pairs = fields.flatMap(([name, each]) => fieldPairs(name, each, encodingOf(name)));
    return { body: bodyOf(textOf(value).includes('=') ? textOf(value).trim() : formText(pairs), type), type };
  }
  if (/form-data/.test(type)) {
    const parts = fields.flatMap(([name, each]) =>
      partsOf(name, each, encodingOf(name), samples.field(media.schema, name)),
    );
    return { body: { kind: 'multipart', parts } };
  }
  const isMissing = isCompound(value) || value === undefined;
  return { body: { kind: 'text', text: isMissing ? '' : plain(value) }, type, isMissing };
}
