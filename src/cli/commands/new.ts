import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { ExitCode, fileProblem, invalid } from '../../base/failure.ts';
import { suggestion } from '../../base/suggest.ts';
import { decodeText } from '../../base/text.ts';
import type { Command } from '../command.ts';
import { TEMPLATES } from './new-templates.ts';
import { asTyped, conversionReport, recordingChoices, save } from './script-file.ts';

const NAMES = Object.keys(TEMPLATES);

/** Fills in the two values that k6 gives to a template. Go's other template syntax is refused, not copied. */
function fromFile(path: string, values: Record<string, string>): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw invalid(`Cannot read the template ${path}: ${fileProblem(error)}.`);
  }
  const text = decodeText(bytes, path, (message) => {
    throw invalid(message);
  });
  return text.replace(/\{\{-?\s*(.*?)\s*-?\}\}/g, (whole, action: string, offset: number) => {
    if (Object.hasOwn(values, action)) return values[action]!;
    const line = text.slice(0, offset).split('\n').length;
    throw invalid(
      `${path}:${line}: cannot fill in ${whole}. A template may use {{ .ScriptName }} and {{ .ProjectID }}.`,
    );
  });
}

function render(template: string, file: string, projectId: string): string {
  if (Object.hasOwn(TEMPLATES, template)) return TEMPLATES[template]!({ typed: /\.[cm]?ts$/.test(file), projectId });
  if (/[./\\]/.test(template)) return fromFile(template, { '.ScriptName': basename(file), '.ProjectID': projectId });
  throw invalid(`--template: unknown template "${template}".${suggestion(template, NAMES)}`);
}

export const newCommand: Command<
  'template' | 'from' | 'host' | 'assets' | 'data' | 'environment' | 'force' | 'projectId'
> = {
  usage: 'loadwright new [flags] [FILE]',
  flags: [
    ['template', { flag: 'template', value: 'NAME', help: `${NAMES.join(', ')} or a file's path (default: minimal)` }],
    ['from', { flag: 'from', value: 'FILE', help: 'convert OpenAPI, HAR, Postman or curl; - reads standard input' }],
    ['host', { flag: 'host', value: 'NAME', repeat: 'commas', help: 'HAR: the hosts to keep (default: the first)' }],
    ['assets', { flag: 'assets', help: 'HAR: keep images, styles, scripts and fonts' }],
    ['data', { flag: 'data', value: 'FILE', help: 'HAR: take what was typed from the rows of a CSV file' }],
    [
      'environment',
      { flag: 'environment', value: 'FILE', repeat: 'whole', help: 'Postman: an exported environment, or the globals' },
    ],
    ['force', { flag: 'force', short: 'f', help: 'overwrite the file if it exists' }],
    ['projectId', { flag: 'project-id', value: 'N', help: 'set options.cloud.projectID, for running it with k6 too' }],
  ],
  examples: [
    'loadwright new',
    'loadwright new --template protocol checkout.ts',
    'loadwright new --from openapi.yaml api.js',
    'loadwright new --from recording.har --host example.com journey.js',
    'loadwright new --from collection.json --environment staging.json api.js',
    'loadwright new --from "curl http://127.0.0.1:3456/products"',
  ],

  async run({ flags, operands }) {
    const from = flags.get('from') as string | undefined;
    if (from === 'curl' && operands.length > 0)
      throw invalid('--from: put the whole curl command in quotes, or save it in a file.');
    if (operands.length > 1) throw invalid(`new takes one file, but got ${operands.length}: ${operands.join(' ')}.`);
    const [file = 'script.js'] = operands;
    const force = flags.get('force') === 'true';
    const stray = from === undefined ? (['host', 'assets', 'data'] as const) : (['template', 'projectId'] as const);
    if (stray.some((key) => flags.has(key)))
      throw invalid(
        from === undefined ? '--host, --assets and --data need --from.' : '--from takes no --template or --project-id.',
      );

    if (from === undefined && flags.has('environment')) throw invalid('--environment needs --from.');

    if (from !== undefined) {
      if (/\.(json|ya?ml|har)$/i.test(file) || resolve(from) === resolve(file))
        throw invalid(`${file} would be the script to write. Give a name such as script.js.`);
      const choices = {
        ...(await recordingChoices(flags, file)),
        environments: [flags.get('environment') ?? []].flat(),
      };
      const conversion = await (await import('../../convert/index.ts')).convert(from, file, choices);
      save(file, conversion.script, force);
      console.log(conversionReport(conversion, file));
      return ExitCode.passed;
    }

    const projectId = String(flags.get('projectId') ?? '');
    if (!/^\d*$/.test(projectId)) throw invalid(`--project-id: expected a number, but got "${projectId}".`);
    save(file, render(String(flags.get('template') ?? 'minimal'), file, projectId), force);
    console.log(`Created ${file}.

  Start the demo API:     loadwright demo
  Run the test:           loadwright run ${asTyped(file)}
  Types for your editor:  npm install --save-dev @types/k6`);
    return ExitCode.passed;
  },
};
