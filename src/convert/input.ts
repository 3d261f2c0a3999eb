import { readFileSync, statSync } from 'node:fs';
import { type Document, LineCounter, parseDocument } from 'yaml';
import { fileProblem, invalid, messageOf } from '../base/failure.ts';
import { parseJson } from '../base/json.ts';
import { decodeText } from '../base/text.ts';

const MAX_MEBIBYTES = 256;
/** YAML is parsed at about a megabyte a second. */
const MAX_YAML_MEBIBYTES = 16;

export function inputText(bytes: Buffer, file: string): string {
  if (bytes.length > MAX_MEBIBYTES * 2 ** 20) throw invalid(`${file} is larger than ${MAX_MEBIBYTES} MiB.`);
  return decodeText(bytes, file, (message) => {
    throw invalid(message);
  });
}

export function readInput(path: string): string {
  let bytes: Buffer;
  try {
    if (statSync(path).size > MAX_MEBIBYTES * 2 ** 20) throw new Error(`it is larger than ${MAX_MEBIBYTES} MiB`);
    bytes = readFileSync(path);
  } catch (error) {
    throw invalid(`Cannot read ${path}: ${fileProblem(error)}.`);
  }
  return inputText(bytes, path);
}

/** By way of JSON, which refuses aliases that hold themselves, and deep nesting. */
function plainData(document: Document, file: string): unknown {
  let json: string;
  try {
    json = JSON.stringify(document.toJS({ maxAliasCount: 10_000 }) ?? null);
  } catch (error) {
    throw invalid(`${file}: its aliases cannot be resolved: ${messageOf(error).split('\n')[0]}.`);
  }
  return parseJson(json, file);
}

/** JSON or YAML, as the content shows. */
export function parseData(text: string, file: string): unknown {
  if (/^\s*(\/\/.*\s*)?[{[]/.test(text)) return parseJson(text, file);
  if (text.length > MAX_YAML_MEBIBYTES * 2 ** 20)
    throw invalid(`${file}: YAML may be at most ${MAX_YAML_MEBIBYTES} MiB. Give it as JSON.`);
  const lineCounter = new LineCounter();
  const options = { lineCounter, merge: true, uniqueKeys: false, prettyErrors: false, logLevel: 'error' } as const;
  const document = parseDocument(text.replace(/\r(?!\n)/g, '\n'), options);
  const [error] = document.errors;
  if (error === undefined) return plainData(document, file);
  const { line, col } = lineCounter.linePos(error.pos[0]);
  throw invalid(`${file}:${line}:${col}: this is not valid YAML. ${error.message}.`);
}
