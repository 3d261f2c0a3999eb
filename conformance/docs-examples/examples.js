import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The site fills these into the pages from a file outside a version's folder. */
const PARAMS = {
  JSLIB_AWS_VERSION: '0.14.0',
  JSLIB_PYROSCOPE_VERSION: '1.0.2',
  JSLIB_TEMPO_VERSION: '1.0.1',
  JSLIB_TESTING_VERSION: '0.6.1',
  JSLIB_UTILS_VERSION: '1.4.0',
};

const CODE_BLOCK = /^([ \t]*)```(javascript|js|typescript|ts)\b.*\n([\s\S]*?)^[ \t]*```/gm;
/** A block that gives a VU nothing to run is a fragment. */
const COMPLETE = /^\s*export\s+default\b|\bexec:\s*['"][\s\S]*^export (async )?function/m;

function blocksOf(page, text) {
  return [...text.matchAll(CODE_BLOCK)].map(([, indent, language, code], index) => ({
    id: `${page.replace(/\.md$/, '')}#${index + 1}`,
    file: language.startsWith('t') ? 'script.ts' : 'script.js',
    code: code
      .replace(new RegExp(`^${indent}`, 'gm'), '')
      .replace(/\{\{< param "(\w+)" >\}\}/g, (whole, name) => PARAMS[name] ?? whole),
    usesBrowser: /k6\/(experimental\/)?browser/.test(code),
  }));
}

/** The complete scripts among the docs' code blocks, each once, and how many blocks were left out for each reason. */
export function findExamples(folder) {
  const blocks = readdirSync(folder, { recursive: true })
    .filter((page) => page.endsWith('.md'))
    .sort()
    .flatMap((page) => blocksOf(page, readFileSync(join(folder, page), 'utf8')));
  const complete = blocks.filter(({ code }) => COMPLETE.test(code));
  const current = complete.filter(({ id }) => !id.startsWith('release-notes/'));
  const examples = current.filter(({ code }, index) => current.findIndex((other) => other.code === code) === index);
  const leftOut = {
    fragments: blocks.length - complete.length,
    'in the notes of past releases': complete.length - current.length,
    repeats: current.length - examples.length,
  };
  return { examples, leftOut };
}
