import { codeFrame, formatPlace } from '../base/code-frame.ts';
import { ExitCode, Failure } from '../base/failure.ts';
import type { BundledCode, Source } from '../program/bundle.ts';
import { FETCH_MODULE } from '../program/global-names.ts';
import type { FunctionRecord, ModuleCatalog, Program, Purpose } from '../program/program.ts';
import { Analysis } from './analysis/index.ts';
import { type ClassNode, type FunctionNode, parseBundle } from './ast.ts';
import { Emitter } from './emitter.ts';
import { Locator } from './locator.ts';
import { contextName } from './names.ts';
import { rewriteAssignment } from './rewrites/assignments.ts';
import { rewriteExit } from './rewrites/bodies.ts';
import { rewriteCall } from './rewrites/calls.ts';
import { rewriteChain } from './rewrites/chains.ts';
import { rewriteClass } from './rewrites/classes.ts';
import { rewriteFunction } from './rewrites/functions.ts';
import { rewriteGlobal } from './rewrites/globals.ts';
import { rewriteSpread, rewriteYield } from './rewrites/iteration.ts';
import { rewriteLoop } from './rewrites/loops.ts';
import { rewriteModuleContext, writeProgram } from './rewrites/modules.ts';
import { rewriteName } from './rewrites/names.ts';
import { rewritePattern } from './rewrites/patterns.ts';
import {
  rewriteAsyncPrototype,
  rewriteDynamicCode,
  rewriteMatch,
  rewritePatch,
  rewriteReflection,
} from './rewrites/realm.ts';
import { rewriteResult } from './rewrites/results.ts';
import { rewriteResumed } from './rewrites/resuming.ts';
import { rewriteThrow } from './rewrites/throws.ts';
import { packageOf } from './rewrites/weighing.ts';
import { Scopes } from './scopes.ts';

/** The first that claims a node writes it. */
const REWRITES = [
  rewriteAsyncPrototype,
  rewriteMatch,
  rewriteChain,
  rewriteResumed,
  rewriteResult,
  rewritePatch,
  rewriteReflection,
  rewriteDynamicCode,
  rewriteGlobal,
  rewriteModuleContext,
  rewriteName,
  rewriteClass,
  rewriteCall,
  rewriteFunction,
  rewriteExit,
  rewritePattern,
  rewriteAssignment,
  rewriteSpread,
  rewriteYield,
  rewriteLoop,
  rewriteThrow,
];

/** Finds where a bundled script may wait, and rewrites those places so that it runs as a coroutine. */
export function compile(
  source: Source,
  bundled: BundledCode,
  catalog: ModuleCatalog,
  purpose: Purpose = 'running',
): Program {
  const program = { entry: source.path, modules: bundled.modules, bundle: bundled.code, sourceMap: bundled.sourceMap };
  const locator = new Locator({ ...program, code: '', segments: new Int32Array(), functions: [] });
  try {
    const tree = parseBundle(bundled.code);
    const scopes = new Scopes(tree);
    checkPatterns(scopes);
    const isInPackage = ({ start }: { start: number }): boolean =>
      packageOf(locator.placeOf(start)?.file ?? '') !== undefined;
    const analysis = new Analysis(scopes, catalog, bundled.modules, purpose, isInPackage);
    const emitter = new Emitter(bundled.code, scopes, analysis, locator, REWRITES);
    writeProgram(tree, emitter, bundled, source.path);
    const functions = emitter.spans
      .map(([node, ...span]) => recordOf(node, span, emitter))
      .sort((a, b) => a.start - b.start || b.end - a.end);
    const modules = analysis.hasFetch ? [...new Set([...bundled.modules, FETCH_MODULE])] : bundled.modules;
    return { ...program, modules, ...emitter.printer.finish(), functions };
  } catch (error) {
    const { pos, message } = error as { pos?: number; message: string };
    if (/stack (size|space)/.test(message)) {
      throw new Failure(
        ExitCode.scriptError,
        `${source.name}: the code is nested too deeply to compile. Split its longest expression.`,
      );
    }
    if (!(error instanceof SyntaxError) || pos === undefined) throw error;
    // A few faults, such as a bad regular expression, get past esbuild.
    const place = locator.inBundle(pos)?.place ?? { file: source.name, line: 1, column: 1 };
    const frame = codeFrame(locator.sourceOf(place.file), place);
    throw new Failure(ExitCode.scriptError, `${formatPlace(place)}: ${message.replace(/ \(\d+:\d+\)$/, '')}\n${frame}`);
  }
}

/** The parser knows newer regular expressions than this version of Node may. */
function checkPatterns({ owners }: Scopes): void {
  for (const node of owners.keys()) {
    if (node.type !== 'Literal' || node.regex === undefined || node.value !== null) continue;
    try {
      new RegExp(node.regex.pattern, node.regex.flags);
    } catch (error) {
      throw Object.assign(error as SyntaxError, { pos: node.start });
    }
  }
}

function recordOf(
  node: FunctionNode | ClassNode,
  span: FunctionRecord['span'],
  { scopes, source, renamed }: Emitter,
): FunctionRecord {
  const parent = scopes.parents.get(node)!;
  const isMethod = source[node.start] === '(' && node.type === 'FunctionExpression';
  const start = isMethod ? parent.start + ('static' in parent && parent.static ? 'static '.length : 0) : node.start;
  const owner = scopes.classOf(node) ?? node;
  const name = renamed.get(owner) ?? owner.id?.name ?? contextName(owner, scopes);
  // esbuild names a CommonJS module's function by its path.
  return {
    name: /\.[cm]?[jt]s$/.test(name) ? '' : name,
    start,
    end: node.end,
    bodyStart: node.body.start,
    span,
  };
}
