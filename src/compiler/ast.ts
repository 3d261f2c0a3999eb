import {
  type AnonymousFunctionDeclaration,
  type AnyNode,
  type ArrowFunctionExpression,
  type FunctionDeclaration,
  type FunctionExpression,
  parse,
} from 'acorn';
import { SHARED_LABEL } from '../program/bundle.ts';

export type Node = AnyNode;
export type NodeOf<T extends Node['type']> = Extract<Node, { type: T }>;
export type FunctionNode =
  FunctionDeclaration | AnonymousFunctionDeclaration | FunctionExpression | ArrowFunctionExpression;

/** The shared packages have their imports inside a function. */
export const parseBundle = (code: string): NodeOf<'Program'> =>
  parse(code, { ecmaVersion: 'latest', sourceType: 'module', allowImportExportEverywhere: true });

/** The function that loads the shared packages, if this is the statement that holds it. */
export function sharedLoaderIn(node: Node): FunctionExpression | undefined {
  if (node.type !== 'LabeledStatement' || node.label.name !== SHARED_LABEL) return undefined;
  return (node.body as NodeOf<'ExpressionStatement'>).expression as FunctionExpression;
}

export const isFunction = (node: Node): node is FunctionNode =>
  node.type === 'FunctionDeclaration' || node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression';

export type ClassNode = NodeOf<'ClassDeclaration' | 'ClassExpression'>;

export const isClass = (node: Node): node is ClassNode =>
  node.type === 'ClassDeclaration' || node.type === 'ClassExpression';

export const constructorOf = ({ body }: ClassNode): FunctionNode | undefined =>
  body.body.flatMap((member) =>
    member.type === 'MethodDefinition' && member.kind === 'constructor' ? [member.value] : [],
  )[0];

/** What runs when a class, or else each of its instances, is made. */
export const initialisersOf = (
  { body }: ClassNode,
  isStatic: boolean,
): NodeOf<'PropertyDefinition' | 'StaticBlock'>[] =>
  body.body.filter(
    (member): member is NodeOf<'PropertyDefinition' | 'StaticBlock'> =>
      member.type !== 'MethodDefinition' && (member.type === 'StaticBlock' || member.static) === isStatic,
  );

export const isPattern = (node: Node): node is NodeOf<'ObjectPattern' | 'ArrayPattern'> =>
  node.type === 'ObjectPattern' || node.type === 'ArrayPattern';

/** A function or class that takes its name from the place where it stands. */
export const isAnonymous = (node: Node): boolean => (isFunction(node) || isClass(node)) && !node.id;

const isNode = (value: unknown): value is Node => typeof (value as Node | null | undefined)?.type === 'string';

/** In source order. Of a shorthand property, only the value. */
export function childrenOf(node: Node): Node[] {
  if (node.type === 'Identifier' || node.type === 'Literal') return [];
  if (node.type === 'Property' && node.shorthand) return [node.value];
  const children: Node[] = [];
  for (const value of Object.values(node)) {
    if (Array.isArray(value)) {
      for (const item of value) if (item !== null) children.push(item);
    } else if (isNode(value)) children.push(value);
  }
  return children.sort((a, b) => a.start - b.start);
}

/** A node and all that is in it, apart from what is inside the functions and classes there. */
export function* walk(node: Node): Generator<Node> {
  const open = [node];
  for (let next = open.pop(); next !== undefined; next = open.pop()) {
    yield next;
    if (!isFunction(next) && !isClass(next)) for (const child of childrenOf(next)) open.push(child);
  }
}

/** The name of a member or a property, if it does not depend on a variable. */
export function staticName(node: Node): string | undefined {
  if (!('computed' in node)) return undefined;
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  if (key.type === 'Literal') return String(key.value);
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' && !node.computed ? key.name : undefined;
}

/** The name in an import or export specifier. */
export const specifierName = (node: NodeOf<'Identifier' | 'Literal'>): string =>
  node.type === 'Identifier' ? node.name : String(node.value);

export type CallNode = NodeOf<'CallExpression' | 'NewExpression' | 'TaggedTemplateExpression'>;

export const isCall = (node: Node): node is CallNode =>
  node.type === 'CallExpression' || node.type === 'NewExpression' || node.type === 'TaggedTemplateExpression';

export const calleeOf = (call: CallNode): Node => (call.type === 'TaggedTemplateExpression' ? call.tag : call.callee);

export const argumentsOf = (call: CallNode): Node[] => (call.type === 'TaggedTemplateExpression' ? [] : call.arguments);

export type LoopNode = NodeOf<'ForStatement' | 'ForOfStatement' | 'WhileStatement' | 'DoWhileStatement'>;

/** `for...in` is left out: it always ends. */
export const isLoop = (node: Node): node is LoopNode =>
  node.type === 'ForStatement' ||
  node.type === 'ForOfStatement' ||
  node.type === 'WhileStatement' ||
  node.type === 'DoWhileStatement';
