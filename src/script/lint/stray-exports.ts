import { nearest } from '../../base/suggest.ts';
import type { Source } from '../../program/bundle.ts';

// These read the script's text, because the bundle has dropped what nothing uses.

/** A top-level object, up to a key that only a test's options have. Lines in between are indented. */
const OPTIONS_OBJECT =
  /^(export\s+)?(?:const|let|var)\s+(\w+)\s*(?::[^=\n]+)?=\s*\{(?:.|\r?\n(?=\s))*?\b(?:vus|stages|scenarios|thresholds|iterations)["']?\s*:/gm;
const OPTIONS_FUNCTION = /^export\s+(?:function\s+options\b|(?:const|let|var)\s+options\s*=\s*\(\)\s*=>)/m;

const STAGES = ['setup', 'teardown', 'handleSummary'];
const STAGE_FUNCTION = /^(export\s+)?(?:async\s+)?function\s+(set_?up|tear_?down|handle_?summary)\b/gim;

const withoutComments = (text: string): string =>
  text.replace(/^\s*\/\*[\s\S]*?\*\/|^[ \t]*\/\/.*/gm, (comment) => comment.replace(/[^\n]/g, ''));

const lineAt = (code: string, index: number): number => code.slice(0, index).split('\n').length;

/** Undefined if the declaration is what it should be. */
function faultOf(exported: string | undefined, given: string, wanted: string): string | undefined {
  if (!exported) return `"${given}" is not exported`;
  return given === wanted ? undefined : `"${given}" is not the name "${wanted}"`;
}

/** For a script that exports no `options`: what was surely meant as that. */
export function strayOptions({ name, text }: Source): string[] {
  if (!/\b(const|let|var|function)\s+op/i.test(text)) return [];
  const code = withoutComments(text);
  const warning = (index: number, fault: string): string =>
    `${name}:${lineAt(code, index)}: ${fault}, so it has no effect. Write "export const options".`;
  const asFunction = OPTIONS_FUNCTION.exec(code);
  if (asFunction !== null) return [warning(asFunction.index, '"options" is a function and not an object')];
  return [...code.matchAll(OPTIONS_OBJECT)].flatMap(({ 1: exported, 2: variable, index }) => {
    const fault = nearest(variable!, ['options']) && faultOf(exported, variable!, 'options');
    return fault ? warning(index, fault) : [];
  });
}

/** Functions that were surely meant as `setup` or its like, and that nothing will call. `options` is JSON. */
export function strayStages({ name, text }: Source, options: string): string[] {
  const code = withoutComments(text);
  return [...code.matchAll(STAGE_FUNCTION)].flatMap(({ 1: exported, 2: given, index }) => {
    const wanted = nearest(given!, STAGES)!;
    const fault = faultOf(exported, given!, wanted);
    const isUsed = `${code} ${options}`.split(new RegExp(`\\b${given}\\b`)).length > 2;
    if (fault === undefined || isUsed) return [];
    return `${name}:${lineAt(code, index)}: ${fault}, so it never runs. Write "export function ${wanted}".`;
  });
}
