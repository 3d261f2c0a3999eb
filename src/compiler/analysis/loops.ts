import {
  isCall,
  isClass,
  isFunction,
  isLoop,
  type LoopNode,
  type Node,
  type NodeOf,
  staticName,
  walk,
} from '../ast.ts';
import type { Scopes } from '../scopes.ts';
import type { Graph } from './graph.ts';

/**
 * How a loop is watched. Even a counter doubles the time of a tight loop, so those with quick rounds go without one.
 * - `short`: its rounds are quick, and a small number or the length of something bounds them. It is left alone.
 * - `counted`: its rounds are quick, and it counts up to a limit. It runs in strips, with a check between them.
 * - `open`: there is a check in every round.
 */
export type LoopKind = 'short' | 'counted' | 'open';

export type CountedLoop = NodeOf<'ForStatement'> & {
  test: NodeOf<'BinaryExpression'> & { left: NodeOf<'Identifier'> };
};

export const STRIP = 4096;
const MAX_DEPTH_OF_HELPER = 3;

const isQuickCall = (callee: Node, graph: Graph, depth: number): boolean => {
  const value = graph.values.of(callee);
  if (value.kind === 'function')
    return depth < MAX_DEPTH_OF_HELPER && !value.node.async && isQuick(value.node.body, graph, depth + 1);
  if (callee.type !== 'MemberExpression') return false;
  return (
    graph.values.globalOf(callee.object) === 'Math' ||
    /^(charCodeAt|charAt|codePointAt|push)$/.test(staticName(callee) ?? '')
  );
};

function isQuick(code: Node, graph: Graph, depth = 0): boolean {
  for (const node of walk(code)) {
    if (isLoop(node) || isFunction(node) || isClass(node) || graph.waitsAt.holds(node)) return false;
    if (/^(Await|Yield)Expression$|^ForInStatement$|^SpreadElement$/.test(node.type)) return false;
    if (isCall(node) && (node.type !== 'CallExpression' || !isQuickCall(node.callee, graph, depth))) return false;
  }
  return true;
}

/** Whether it has the form `for (let i = 0; i < limit; i++)`, and its body leaves `i` and the limit alone. */
function counts(loop: LoopNode, { scopes }: Graph): loop is CountedLoop {
  if (loop.type !== 'ForStatement' || scopes.parents.get(loop)!.type === 'LabeledStatement') return false;
  const { init, test, update } = loop;
  if (test?.type !== 'BinaryExpression' || !/^<=?$/.test(test.operator) || update?.type !== 'UpdateExpression')
    return false;
  const counter = scopes.references.get(test.left);
  if (!counter || counter.captured || update.operator !== '++' || scopes.references.get(update.argument) !== counter)
    return false;
  const start =
    init?.type === 'VariableDeclaration'
      ? init.declarations.find(({ id }) => scopes.declared.get(id) === counter)?.init
      : null;
  if (start?.type !== 'Literal' || typeof start.value !== 'number') return false;

  const limit = scopes.references.get(test.right);
  if (limit?.captured && limit.reassigned) return false;
  for (const node of walk(loop.body)) {
    const binding = scopes.declared.get(node) ?? (scopes.isWritten(node) ? scopes.references.get(node) : undefined);
    if (binding !== undefined && (binding === counter || binding === limit)) return false;
  }
  return true;
}

export function loopKind(loop: LoopNode, graph: Graph): LoopKind {
  if (!counts(loop, graph) || graph.waitsAt.holds(loop.test.right) || !isQuick(loop.body, graph)) return 'open';
  const limit = loop.test.right;
  if (limit.type === 'Literal') return Number(limit.value) <= STRIP ? 'short' : 'counted';
  if (limit.type === 'Identifier') return graph.scopes.references.get(limit) ? 'counted' : 'open';
  const mayGrow = [...walk(loop.body)].some((node) => staticName(node) === 'push');
  return staticName(limit) === 'length' && !mayGrow ? 'short' : 'open';
}

const checks = new WeakMap<Node, Node>();

/** A node for a loop's check, which comes first in each round. */
export function checkOf(loop: LoopNode, { parents, owners }: Scopes): Node {
  let check = checks.get(loop);
  if (check === undefined) {
    check = { type: 'EmptyStatement', start: loop.body.start, end: loop.body.start };
    checks.set(loop, check);
    parents.set(check, loop);
    owners.set(check, owners.get(loop)!);
  }
  return check;
}
