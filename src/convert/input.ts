import { readFileSync, statSync } from 'node:fs';
import { type Document, LineCounter, parseDocument, visit } from 'yaml';
import { fileProblem, invalid, messageOf } from '../base/failure.ts';
import { parseJson } from '../base/json.ts';
import { decodeText } from '../base/text.ts';
import { isScript, otherFormat } from '../script/other-formats.ts';
import { keepsDigits, numeral, parseWithDigits } from './digits.ts';

const MAX_MEBIBYTES = 256;
/** YAML is parsed at about a megabyte a second. */
const MAX_YAML_MEBIBYTES = 16;

/** Fails if the input is in a format that we know of and do not read. */
export function refuseOtherFormat(text: string, file: string): void {
  const { name, advice } = otherFormat(text, file) ?? {};
  if (advice !== undefined) throw invalid(`${file} is ${name}, which Loadwright does not read. ${advice}`);
  if (name === undefined && isScript(text)) throw invalid(`${file} is a script already. Run it with loadwright run.`);
}

export function inputText(bytes: Buffer, file: string): string {
  if (bytes.length > MAX_MEBIBYTES * 2 ** 20) throw invalid(`${file} is larger than ${MAX_MEBIBYTES} MiB.`);
  return decodeText(bytes, file, (message) => {
    refuseOtherFormat(bytes.toString('latin1', 0, 4096), file);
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
  visit(document, {
    Scalar(key, node) {
      if (typeof node.value !== 'number' || keepsDigits(node.source!)) return;
      node.value = key === 'key' ? node.source : numeral(node.source!);
    },
  });
  let json: string;
  try {
    json = JSON.stringify(document.toJS({ maxAliasCount: 10_000 }) ?? null);
  } catch (error) {
    throw invalid(`${file}: its aliases cannot be resolved: ${messageOf(error).split('\n')[0]}.`);
  }
  return parseJson(json, file);
}

const isJson = (text: string): boolean => /^\s*(\/\/.*\s*)?[{[]/.test(text);

/** What `parseData` gave for a text, with the digits of its numbers kept in JSON too. */
export const withDigits = (data: unknown, text: string): unknown => (isJson(text) ? parseWithDigits(text) : data);

/** JSON or YAML, as the content shows. Numbers in YAML keep their digits. */
export function parseData(text: string, file: string): unknown {
  if (isJson(text)) return parseJson(text, file);
  if (text.length > MAX_YAML_MEBIBYTES * 2 ** 20)
    throw invalid(`${file}: YAML may be at most ${MAX_YAML_MEBIBYTES} MiB. Give it as JSON.`);
  const lineCounter = new LineCounter();
  const options = { lineCounter, merge: true, uniqueKeys: false, prettyErrors: false, logLevel: 'error' } as const;
  const document = parseDocument(text.replace(/\r(?!\n)/g, '\n'), options);
  const [error] = document.errors;
  if (error === undefined) return plainData(document, file);
  refuseOtherFormat(text, file);
  const { line, col } = lineCounter.linePos(error.pos[0]);
  throw invalid(`${file}:${line}:${col}: this is not valid YAML. ${error.message}.`);
}
