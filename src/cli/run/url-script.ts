import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cacheFolder } from '../../base/cache-folder.ts';
import { fileProblem, invalid, messageOf } from '../../base/failure.ts';
import { redactUrl } from '../../base/redaction.ts';
import { printable } from '../../base/text.ts';
import { headerOf, joinRepeats, type Pair } from '../../convert/plan.ts';
import { environmentLayer, flagLayer } from '../../options/layers.ts';
import { mergeLayers } from '../../options/resolve.ts';
import type { OptionKey } from '../../options/table.ts';
import type { Source } from '../../program/bundle.ts';
import { NotCached, RemoteModules } from '../../script/imports/remote.ts';
import { scriptFailure } from '../../script/imports/source.ts';
import type { Arguments } from '../arguments.ts';
import type { RequestFlag } from '../commands/run-url.ts';

type RequestFlags = ReadonlyMap<RequestFlag, string | string[]>;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const K6_IMPORT = /\b(from|import|require)\s*\(?\s*["'](k6|loadwright)["'/]/;

/** The request comes in a variable, so that no credential is in the code, which is cached and shown in errors. */
const requestScript = (bodyFile: string | undefined): string => `import http from 'k6/http';

export const options = {
  duration: '10s',
  discardResponseBodies: true,
  thresholds: { http_req_failed: ['rate<0.01'] },
};

const request = JSON.parse(__ENV.LOADWRIGHT_REQUEST);
const body = ${bodyFile === undefined ? 'request.body' : `open(${JSON.stringify(resolve(bodyFile))}, 'b')`};
const params = { headers: request.headers, tags: { name: request.name } };

export default function () {
  http.request(request.method, request.url, body, params);
}
`;

function parseUrl(text: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  const fix = /^[\w.-]+(:\d+)?(\/|$)/.test(text) ? ` Did you mean http://${redactUrl(text)}?` : '';
  throw invalid(`"${printable(redactUrl(text))}" is not an http:// or https:// URL.${fix}`);
}

function parseHeader(line: string, index: number): Pair {
  const [, name = '', value = ''] = /^\s*([^:\s]*)\s*:(.*)$/.exec(line) ?? [];
  // The text is not repeated, since it may be a credential.
  if (!TOKEN.test(name)) throw invalid(`--header number ${index + 1}: expected "Name: value" on one line.`);
  return [name, value.trim()];
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}

function checkBodyFile(path: string): void {
  try {
    if (statSync(path).isDirectory()) throw { code: 'EISDIR' };
    accessSync(path, constants.R_OK);
  } catch (error) {
    throw invalid(`--body-file: cannot read ${path}: ${fileProblem(error)}.`);
  }
}

function addressTest(url: URL, request: RequestFlags): { source: Source; variable: string } {
  const [body, bodyFile] = [request.get('body'), request.get('bodyFile')] as (string | undefined)[];
  if (body !== undefined && bodyFile !== undefined) throw invalid('Give --body or --body-file, not both.');
  if (body?.startsWith('@') && existsSync(body.slice(1)))
    throw invalid(`--body would send the text "${printable(body)}". To send the file, use --body-file.`);
  if (bodyFile !== undefined) checkBodyFile(bodyFile);
  const method = String(request.get('method') ?? ((body ?? bodyFile) === undefined ? 'GET' : 'POST')).toUpperCase();
  if (!TOKEN.test(method)) throw invalid(`--method: expected a verb such as POST, but got "${printable(method)}".`);
  const headers = joinRepeats([request.get('header') ?? []].flat().map(parseHeader));
  if (!headerOf(headers, 'content-type') && (body === undefined ? /\.json$/i.test(bodyFile ?? '') : isJson(body)))
    headers.push(['Content-Type', 'application/json']);
  const name = redactUrl(url.href);
  const settings = { method, url: url.href, name, headers: Object.fromEntries(headers), body: body ?? null };
  return {
    source: { path: resolve('request'), text: requestScript(bodyFile), name: `${method} ${name}` },
    variable: `LOADWRIGHT_REQUEST=${JSON.stringify(settings)}`,
  };
}

/** A script that stands for the one at `url`, which is downloaded anew for each run. */
async function remoteScript(url: URL, flags: Arguments<OptionKey>['flags']): Promise<Source> {
  const name = redactUrl(url.href);
  const asAddress = 'To load-test the address itself, pass it as --url.';
  if (url.protocol !== 'https:') throw scriptFailure(`Cannot run ${name}: a script must come over HTTPS. ${asAddress}`);
  const text = `module.exports = require(${JSON.stringify(url.href)});`;
  // Its lock file goes beside it, and must not be that of the project in the working folder.
  const source = { path: join(cacheFolder(), 'remote-script.js'), text, name };
  const { offline } = mergeLayers([environmentLayer(process.env), flagLayer(flags)]);
  if (!offline) flags.set('updateImports', 'true');
  const remote = new RemoteModules(source, { offline, updateImports: !offline }, () => {});
  const { bytes } = await remote.get(url.href).catch((error) => {
    const problem = error instanceof NotCached ? `${name} is not cached, so it cannot run offline.` : messageOf(error);
    throw scriptFailure(`${problem.replace(url.href, () => name)} ${asAddress}`);
  });
  // A site's own JavaScript must not be run by someone who meant to request it.
  if (!K6_IMPORT.test(bytes.toString()))
    throw scriptFailure(`${name} imports nothing from k6, so it is not run as a script. ${asAddress}`);
  return source;
}

/** The command line of `run`, with a script for the URL that it names. */
export async function withUrlScript(args: Arguments<OptionKey>, request: RequestFlags): Promise<Arguments<OptionKey>> {
  const operands = [...args.operands, ...[request.get('url') ?? []].flat()];
  if (operands.length !== 1)
    throw invalid(`run needs one script or URL, but got ${operands.length}. Quote a header or a body that has spaces.`);
  if (!request.has('url') && /^-$|^[^:]*\.([cm]?[jt]s|tar)$/.test(operands[0]!))
    throw invalid('--method, --header, --body and --body-file are for a URL. A script makes its own requests.');
  const url = parseUrl(operands[0]!);
  const flags = new Map(args.flags);
  if (request.size === 0 && /\.[cm]?[jt]s$/.test(url.pathname))
    return { flags, operands, source: await remoteScript(url, flags) };
  const { source, variable } = addressTest(url, request);
  return { flags: flags.set('env', [...[flags.get('env') ?? []].flat(), variable]), operands, source };
}
