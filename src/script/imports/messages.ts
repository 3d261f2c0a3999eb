import type { Location, Message } from 'esbuild';
import { codeFrame, formatPlace, type Place } from '../../base/code-frame.ts';
import { Failure } from '../../base/failure.ts';
import { duplicateKey } from '../../options/duplicate-keys.ts';
import type { Files } from './files.ts';
import { NotCached } from './remote.ts';
import { NOT_FOUND_FIX } from './runtime-modules.ts';
import { isOwnFile, scriptFailure } from './source.ts';

const SHOWN_ERRORS = 5;
const SHOWN_WARNINGS = 10;

const DOWNLOAD_JSLIB = 'To use the library from jslib.k6.io instead of the built-in one, pass --download-jslib.';

/** esbuild counts columns in bytes. */
const placeOf = ({ file, line, column, lineText }: Location): Place => ({
  file,
  line,
  column: Buffer.from(lineText).toString('utf8', 0, column).length + 1,
});

/** The name, if the error is that an import was not found. */
export const unresolved = ({ text }: Message): string | undefined => /^Could not resolve "(.*)"$/.exec(text)?.[1];

function textOf(error: Message): string {
  if (error.detail instanceof NotCached) return `${error.text} is not in the cache, and --offline forbids downloads.`;
  if (unresolved(error) !== undefined) return `${error.text}. ${NOT_FOUND_FIX}`;
  if (error.text.startsWith('No loader is configured'))
    return `${error.text.replace(/^.*? files: /, '')} is neither code nor JSON. Read it with open().`;
  if (error.text.startsWith('Top-level await is not available'))
    return 'A module with a top-level await cannot be shared. Import it in the ordinary way.';
  if (error.text.startsWith('No matching export in "jslib:')) return `${error.text}. ${DOWNLOAD_JSLIB}`;
  return error.text;
}

/** An error on one line. */
export const headline = (error: Message, script: string): string =>
  `${error.location === null ? script : formatPlace(placeOf(error.location))}: ${textOf(error)}`;

export function buildFailure(errors: readonly Message[], script: string, files: Files): Failure {
  // A damaged lock file is one fault, however many imports run into it.
  const failure = errors.find(({ detail }) => detail instanceof Failure);
  if (failure !== undefined) return failure.detail;
  const uncached = errors.filter(({ detail }) => detail instanceof NotCached);
  const parts = errors
    .filter((error) => !uncached.includes(error))
    .slice(0, SHOWN_ERRORS)
    .map((error) => {
      const input = error.location && files.inputs.get(error.location.file);
      return headline(error, script) + (input ? `\n${codeFrame(input.contents, placeOf(error.location!))}` : '');
    });
  if (uncached.length > 0) {
    const lines = uncached.map(({ text, location }) => `  ${text} (${formatPlace(placeOf(location!))})`);
    const fix = `To fetch them, run "loadwright inspect ${script}" once with a network.`;
    parts.unshift(['--offline forbids downloads, and the cache lacks these imports:', ...lines, fix].join('\n'));
  }
  return scriptFailure(parts.join('\n\n'));
}

/** The later key silently replaces the earlier, which may have been a threshold, a scenario or a check. */
export function duplicateKeys(warnings: readonly Message[]): string[] {
  return warnings
    .flatMap(({ id, text, location, notes }) => {
      const first = notes[0]?.location;
      if (id !== 'duplicate-object-key' || !location || !first || !isOwnFile(location.file)) return [];
      const key = /".*"/.exec(text)?.[0] ?? '';
      const isThreshold = /["'`]\s*(p\(|avg|min|max|med|rate|count|value)[^"'`]*[<>=]/.test(first.lineText);
      const fix = isThreshold ? 'Put all conditions of a metric in one list.' : 'Rename or remove one.';
      return `${duplicateKey(formatPlace(placeOf(location)), key, first.line)} ${fix}`;
    })
    .slice(0, SHOWN_WARNINGS);
}

/** After `import * as`, a member that a built-in library lacks is undefined, and the error of calling it has no name. */
export const missingMembers = (warnings: readonly Message[]): string[] =>
  warnings
    .filter(({ id, text, location }) => id === 'import-is-undefined' && text.includes('"jslib:') && location)
    .slice(0, SHOWN_WARNINGS)
    .map(({ text, location }) => `${formatPlace(placeOf(location!))}: ${text}. ${DOWNLOAD_JSLIB}`);
