import { type Node, staticName } from '../../compiler/ast.ts';
import type { BundleView } from './bundle-view.ts';

/** The keys of a path as messages write it: `.scenarios["a b"].stages[0]`. */
const STEP = /\.([\w$]+)|\[(\d+)\]|\[("(?:[^"\\]|\\.)*")\]/gy;

function exportedOptions(view: BundleView): Node | undefined {
  const assignment = (node: Node): Node[] =>
    node.type === 'AssignmentExpression' && staticName(node.left) === 'options' ? [node.right] : [];
  // CommonJS has no list of exports.
  return view.exports().get('options') ?? [...view.scopes.owners.keys()].flatMap(assignment).at(-1);
}

/** Where the option is written whose path starts `text`, if the script spells it out. */
export function placeOfOption(text: string, view: BundleView): string | undefined {
  let node = exportedOptions(view);
  for (const [, name, index, quoted] of text.matchAll(STEP))
    node = view.member(node, name ?? index ?? JSON.parse(quoted!));
  return node && view.placeOf(node);
}
