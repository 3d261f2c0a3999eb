import { basename } from 'node:path';
import { invalid } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import { readGiven } from '../script/imports/source.ts';
import { Credentials, singleUseNotes } from './credentials.ts';
import { fromCurl } from './curl/index.ts';
import { fromHar, type HarChoices } from './har.ts';
import { inputText, parseData, readInput, refuseOtherFormat, withDigits } from './input.ts';
import { fromOpenApi } from './openapi/index.ts';
import { type Plan, recordOf } from './plan.ts';
import { fromPostman, isCollection, isEnvironment } from './postman/index.ts';
import { ScriptWriter } from './script.ts';
import { type Input, Variables } from './variables.ts';

const MAX_REQUESTS = 5000;
const CURL = /^(?:\s*(?:#.*|@?echo off|(?:export |set )?\w+=.*)[\r\n])*\s*(?:[$>] +)?curl(?:\.exe)?\s/i;

export interface Conversion {
  script: string;
  requests: number;
  /** The variables that must be set to run it. */
  inputs: Input[];
  notes: string[];
}

async function read(from: string): Promise<{ text: string; file: string }> {
  if (CURL.test(from)) return { text: from, file: '--from' };
  if (/^https?:\/\//i.test(from))
    throw invalid('--from takes a file. Download it first, or test the address with loadwright run URL.');
  if (from !== '-') return { text: readInput(from), file: from };
  return { text: inputText((await readGiven('-')).bytes, 'stdin'), file: 'stdin' };
}

interface Choices extends HarChoices {
  /** The files of Postman environments. */
  environments?: readonly string[];
}

function planOf(text: string, file: string, choices: Choices, variables: Variables): Plan {
  if (text.trim() === '') throw invalid(`${file} is empty.`);
  if (/^\s*(\$session\b|Invoke-(WebRequest|RestMethod)|(await )?fetch\()/.test(text))
    throw invalid(`${file}: this is not a curl command. In the browser, choose "Copy as cURL".`);
  const root = CURL.test(text) ? undefined : recordOf(parseData(text, file));
  const { environments = [] } = choices;
  if (environments.length > 0 && !isCollection(root ?? {})) throw invalid('--environment is for a Postman collection.');
  if (Array.isArray(recordOf(root?.log).entries)) return fromHar(recordOf(root!.log), file, choices, variables);
  if (choices.assets || choices.hosts.length > 0 || choices.table)
    throw invalid('--host, --assets and --data are for a HAR recording.');
  if (root === undefined) return fromCurl(text, file, variables);
  if (root.openapi ?? root.swagger) return fromOpenApi(recordOf(withDigits(root, text)), file, variables);
  refuseOtherFormat(text, file);
  if (isCollection(root)) return fromPostman(root, file, environments, variables);
  if (isEnvironment(root))
    throw invalid(`${file} is a Postman environment. Give it as --environment, and its collection as --from.`);
  throw invalid(
    `${file} is not OpenAPI (it has no "openapi" or "swagger"), HAR (no "log.entries"), a Postman collection (no "item") or a curl command.`,
  );
}

/** Turns what `--from` names into the text of the script `target`. */
export async function convert(from: string, target: string, choices: Choices): Promise<Conversion> {
  const { text, file } = await read(from);
  const variables = new Variables();
  // Text from a chat or a README comes in a code fence.
  return written(planOf(text.replace(/^```\w*$/gm, ''), file, choices, variables), variables, file, target);
}

/** The same for the log of a recording that was never a file. `name` stands for it in messages. */
export function convertLog(
  log: Record<string, unknown>,
  name: string,
  target: string,
  choices: HarChoices,
  options: Plan['options'],
): Conversion {
  const variables = new Variables();
  const plan = fromHar(log, name, choices, variables);
  return written({ ...plan, options: { ...plan.options, ...options } }, variables, name, target);
}

function written(plan: Plan, variables: Variables, file: string, target: string): Conversion {
  const notes = [...new Set(plan.notes), ...singleUseNotes(plan.steps)];
  const requests = plan.steps.length;
  if (requests === 0) throw invalid([`${file} has no request to make a script of.`, ...notes].join(' '));
  if (requests > MAX_REQUESTS) throw invalid(`${file} has ${requests} requests. At most ${MAX_REQUESTS} fit a script.`);
  const odd = plan.steps.find(({ method }) => !/^[A-Z][A-Z\d_-]*$/i.test(method));
  if (odd !== undefined) throw invalid(`${file}: "${printable(odd.method.slice(0, 20))}" is not an HTTP method.`);
  const steps = new Credentials(variables, plan.hasOnlyExamples).moveAll(plan.steps);
  if (plan.hasOnlyExamples) variables.reserveForWrites(JSON.stringify(steps.filter(({ guarded }) => !guarded)));
  const origin = file === '--from' ? 'a curl command' : basename(file);
  const writer = new ScriptWriter({ ...plan, steps }, variables, target);
  const script = writer.write(origin, /\.[cm]?ts$/.test(target));
  return { script, requests, inputs: variables.inputs, notes: [...writer.bases.notes(), ...notes] };
}
