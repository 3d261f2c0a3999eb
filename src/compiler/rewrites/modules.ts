import { resolve } from 'node:path';
import type { BundledCode } from '../../program/bundle.ts';
import { PAUSE_MARK } from '../../program/program.ts';
import { type Node, type NodeOf, sharedLoaderIn, specifierName } from '../ast.ts';
import type { Emitter, Piece, Rewrite } from '../emitter.ts';
import { wrapBody } from './bodies.ts';
import { movedStatements } from './functions.ts';
import { packageOf, Weighing } from './weighing.ts';

const quote = JSON.stringify;

/** The constructs that need to know which of the user's files they came from. */
export const rewriteModuleContext: Rewrite = (node, emitter) => {
  const { helpers } = emitter.names;
  if (node.type === 'MetaProperty' && node.meta.name === 'import') {
    emitter.at(node.start)`(${helpers}.importMeta(${quote(emitter.file)}))`;
    return true;
  }
  // esbuild wraps a module that `require` loads in one of these.
  const wraps =
    node.type === 'CallExpression' && node.callee.type === 'Identifier' && /^__(commonJS|esm)$/.test(node.callee.name);
  if (!wraps || !emitter.tracksFile) return false;
  emitter.at()`${helpers}.lazyModule(${quote(emitter.file)}, ${() => emitter.copy(node)})`;
  return true;
};

function writeImport(node: NodeOf<'ImportDeclaration'>, emitter: Emitter): void {
  const module = `${emitter.names.helpers}.require(${quote(node.source.value)})`;
  for (const specifier of node.specifiers) {
    let member = '';
    if (specifier.type === 'ImportDefaultSpecifier') member = '.default';
    else if (specifier.type === 'ImportSpecifier') member = `[${quote(specifierName(specifier.imported))}]`;
    emitter.at(node.start)`const ${specifier.local.name} = ${module}${member};`;
  }
}

/** esbuild turns a top-level `let`, `const` or `class` into a `var`, which would read as undefined before its line. */
const wasLexical = (node: NodeOf<'VariableDeclaration'>, { scopes, origins }: Emitter): boolean =>
  node.kind === 'var' &&
  scopes.bindingsIn(node).every(({ declarations }) => declarations === 1) &&
  /^(let|const|class)$/.test(origins.wordAt(node.start) ?? '');

/** The variable of `import * as name`, if this is the statement in which esbuild gives it its members. */
function namespaceFilledBy(node: Node): string | undefined {
  const call = node.type === 'ExpressionStatement' ? node.expression : undefined;
  if (call?.type !== 'CallExpression' || call.callee.type !== 'Identifier' || call.callee.name !== '__export')
    return undefined;
  return call.arguments[0]?.type === 'Identifier' ? call.arguments[0].name : undefined;
}

function writeStatement(node: Node, emitter: Emitter, commonJs: boolean): void {
  const { exports } = emitter.names;
  const write = emitter.at(node.start);
  if (node.type === 'ExportNamedDeclaration') {
    for (const { local, exported } of node.specifiers) write`${exports}[${quote(specifierName(exported))}] = ${local};`;
  } else if (node.type === 'ExportDefaultDeclaration') {
    // `module.exports` is either the object of exports or the default function, which may carry the others.
    const assign = `((x) => Object.assign(${exports}, typeof x === "function" && { default: x }, x))`;
    if (commonJs) write`${assign}(${node.declaration});`;
    else write`${exports}.default = ${node.declaration};`;
  } else if (node.type === 'VariableDeclaration' && wasLexical(node, emitter)) {
    write`let`;
    emitter.copy(node, node.start + 'var'.length);
  } else if (node.type !== 'ExportAllDeclaration') {
    emitter.emit(node);
    const namespace = namespaceFilledBy(node);
    // One that takes in a CommonJS module's exports is not complete yet.
    if (namespace !== undefined && !emitter.source.includes(`__reExport(${namespace},`))
      write`${emitter.names.helpers}.sealNamespace(${namespace});`;
  }
}

/** Writes the top-level code of a bundle as a block, which may wait. */
function writeTopLevel(owner: Node, all: readonly Node[], emitter: Emitter, bundle: BundledCode, entry: string): void {
  const { helpers } = emitter.names;
  const { hoisted, rest } = movedStatements(emitter, all);
  const kept = new Set(rest);
  const weighing = owner.type === 'Program' ? new Weighing(emitter) : undefined;

  const statements = (): void => {
    for (const node of all) if (node.type === 'ImportDeclaration') writeImport(node, emitter);
    emitter.file = entry;
    emitter.isInPackage = false;
    emitter.at()`${hoisted}`;
    let previousEnd = owner.type === 'Program' ? 0 : owner.start;
    for (const node of all) {
      // esbuild starts each file's code with a comment that names it.
      const name = [...emitter.source.slice(previousEnd, node.start).matchAll(/^\/\/ (.+)$/gm)].at(-1)?.[1];
      previousEnd = node.end;
      if (name !== undefined) {
        emitter.file = resolve(bundle.root, name);
        emitter.isInPackage = packageOf(name) !== undefined && emitter.file !== entry;
        if (emitter.tracksFile) emitter.at()`${helpers}.enterModule(${quote(emitter.file)});`;
        weighing?.enterFile(name);
      }
      if (node.type !== 'ImportDeclaration' && kept.has(node)) {
        weighing?.before(node);
        writeStatement(node, emitter, bundle.commonJs);
      }
      emitter.printer.write('\n');
    }
    weighing?.end();
  };

  const body = emitter.scopes.bodies.get(owner)!;
  if (emitter.modeOf(body) === 'plain') emitter.at()`{${statements}}`;
  else wrapBody(emitter, body, statements, { isAsync: emitter.modeOf(body) === 'async' });
}

/**
 * Writes the bundle as a function that each VU calls to get module state of its own. Its property `shared` is a function of
 * the same kind for the shared packages.
 */
export function writeProgram(program: NodeOf<'Program'>, emitter: Emitter, bundle: BundledCode, entry: string): void {
  const { stack, helpers, globals, exports } = emitter.names;
  const { analysis } = emitter;
  const factoryOf = (owner: Node, statements: readonly Node[], mark = ''): Piece => {
    const block = (): void => writeTopLevel(owner, statements, emitter, bundle, entry);
    const head = `function (${globals}, ${exports})`;
    const factory = [`${head} { "use strict"; ${mark}`, block, ' }'];
    if (!analysis.hasDirectEval) return factory;
    // Only `with` can give the code in `eval` the VU's globals.
    const inner = [`(function (${stack}, ${helpers}) { return `, factory, `; })(${stack}, ${helpers})`];
    return [`${head} { with (${globals}) return `, inner, `.call(this == true, ${globals}, ${exports}); }`];
  };

  const loader = program.body.map(sharedLoaderIn).at(-1);
  const own = factoryOf(program, loader ? program.body.slice(0, -1) : program.body, PAUSE_MARK);
  const factory = loader ? ['Object.assign(', own, ', { shared: ', factoryOf(loader, loader.body.body), ' })'] : own;
  const prelude = [
    analysis.hasClients ? `${helpers}.hostClients(); ` : '',
    analysis.patches.arePossible ? `${helpers}.guardBuiltIns(); ` : '',
    analysis.readsLastMatch ? `${helpers}.separateMatches(); ` : '',
  ];
  emitter.at()`(function (${stack}, ${helpers}) { ${prelude}return ${factory}; })`;
}
