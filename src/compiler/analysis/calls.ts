import { argumentsOf, type CallNode, calleeOf, type Node, type NodeOf, staticName } from '../ast.ts';
import type { Fact } from './fact.ts';
import type { Graph } from './graph.ts';
import type { Value } from './values.ts';

/** For each name of a built-in that takes a callback, which argument that is. */
export const CALLBACK_POSITIONS = new Map<string, number>([
  ...['forEach', 'map', 'flatMap', 'filter', 'some', 'every', 'reduce', 'reduceRight', 'sort', 'toSorted']
    .concat('find', 'findIndex', 'findLast', 'findLastIndex', 'try')
    .map((name) => [name, 0] as const),
  ...['from', 'fromAsync', 'groupBy', 'getOrInsertComputed', 'replace', 'replaceAll', 'parse', 'stringify'].map(
    (name) => [name, 1] as const,
  ),
]);

const COLLECTIONS = /^((Weak)?(Map|Set)|AggregateError|\w+\d+(Clamped)?Array)$/;

/** Whether a call hands its first argument to a built-in constructor that goes through it. */
export const fillsCollection = (call: CallNode, { values }: Graph): boolean =>
  call.type === 'NewExpression' && call.arguments.length > 0 && COLLECTIONS.test(values.globalOf(call.callee) ?? '');

/** Makes `replaced` hold if the built-in that `member` may be can reach waiting code other than by a callback. */
function mayReachScript(member: NodeOf<'MemberExpression'>, graph: Graph, replaced: Fact): void {
  const name = staticName(member);
  if (name === undefined || /^(next|return|throw)$/.test(name)) graph.generators.implies(replaced);
  // Even with nothing to wait for, it must run on the script's promises.
  if (name === 'fromAsync') replaced.allow();
  const owner = graph.values.globalOf(member.object);
  if (name === undefined || owner === undefined) return;
  if (/^(from|fromAsync|fromEntries|groupBy)$/.test(name)) graph.iterators.implies(replaced);
  if (/^(assign|values|entries|stringify)$/.test(name)) graph.getters.any.implies(replaced);
  if (name === 'assign') graph.setters.any.implies(replaced);
  if (name === 'stringify') graph.toJSON.implies(replaced);
}

/** A built-in that is read as a value may be called with anything. */
export function visitMethodRead(member: NodeOf<'MemberExpression'>, graph: Graph): void {
  const name = staticName(member);
  if (name === undefined) return;
  mayReachScript(member, graph, graph.replaced.of(member));
  if (CALLBACK_POSITIONS.has(name)) graph.anyValue.implies(graph.replaced.of(member));
  graph.replaced.of(member).implies(graph.anyValue);
  graph.methods.of(name).implies(graph.anyValue);
}

export function visitCall(call: CallNode, graph: Graph): void {
  const { values } = graph;
  const site = graph.site(call);
  let callee = calleeOf(call);
  let args = argumentsOf(call);
  if (callee.type === 'Super') return;
  if (callee.type === 'MemberExpression' && /^(call|apply)$/.test(staticName(callee) ?? '')) {
    if (values.of(callee.object).kind !== 'global') {
      graph.methods.of(staticName(callee)!).implies(site);
      callee = callee.object;
      args = [];
      // A borrowed built-in calls what it is given.
      graph.replaced.of(callee).implies(site);
      if (/^(call|apply)$/.test(staticName(callee) ?? '')) graph.anyValue.implies(site);
    }
  }
  const value = values.of(callee);
  if (call.type === 'NewExpression' && value.kind === 'function') graph.constructed.add(value.node);
  else if (call.type === 'NewExpression' && value.kind === 'unknown') site.implies(graph.anyConstructor);
  else if (staticName(callee) === 'construct') site.implies(graph.anyConstructor);
  graph.calls(callee, site);

  if (value.kind === 'export') visitModuleCall(value, args, graph, site);
  else if (value.kind === 'global' && value.name === 'Promise' && args[0]) graph.mayCall(args[0], site);
  else if (fillsCollection(call, graph)) graph.mayIterate(args[0], site);
  else if (callee.type === 'MemberExpression' && call.type === 'CallExpression' && callee === call.callee) {
    if (values.globalOf(callee.object) === 'Promise' && /^(all|allSettled|any|race)$/.test(staticName(callee) ?? ''))
      graph.mayIterate(args[0], site);
    visitMethodCall(callee, args, graph, graph.replaced.of(call));
    graph.replaced.of(call).implies(site);
  }
}

function visitMethodCall(callee: NodeOf<'MemberExpression'>, args: Node[], graph: Graph, replaced: Fact): void {
  const name = staticName(callee);
  mayReachScript(callee, graph, replaced);
  const position = CALLBACK_POSITIONS.get(name ?? '');
  if (name !== undefined && position === undefined) return;
  args.forEach((arg, index) => {
    const mayBeCallback = position === undefined ? index <= 1 : index === position || arg.type === 'SpreadElement';
    if (mayBeCallback) graph.mayCall(arg, replaced);
  });
}

/** `group` and `check` call their functions at once, and wait for them. */
function visitModuleCall({ module, name }: Value & { kind: 'export' }, args: Node[], graph: Graph, site: Fact): void {
  const calling = graph.catalog[module]?.calling?.[name];
  if (calling === undefined) return;
  const argument = args[calling.position];
  if (argument === undefined || args.some((arg) => arg.type === 'SpreadElement')) graph.anyValue.implies(site);
  else if (!calling.values) graph.calls(argument, site);
  else if (argument.type !== 'ObjectExpression') graph.anyValue.implies(site);
  else
    for (const property of argument.properties)
      graph.calls(property.type === 'Property' ? property.value : property, site);
}
