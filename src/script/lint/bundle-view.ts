import { formatPlace } from '../../base/code-frame.ts';
import { type Node, type NodeOf, parseBundle, specifierName, staticName } from '../../compiler/ast.ts';
import { Locator } from '../../compiler/locator.ts';
import { Scopes } from '../../compiler/scopes.ts';
import type { Program } from '../../program/program.ts';
import { isOwnFile } from '../imports/source.ts';

const MAX_CHAIN_LENGTH = 20;

/** A bundled script, for questions about what its text shows without running it. */
export class BundleView {
  readonly tree: NodeOf<'Program'>;
  readonly scopes: Scopes;
  private readonly locator: Locator;

  constructor(program: Program) {
    this.tree = parseBundle(program.bundle);
    this.scopes = new Scopes(this.tree);
    this.locator = new Locator(program);
  }

  /** `file:line:column`, if the node is in a file that the user can edit. */
  placeOf(node: Node): string | undefined {
    const place = this.locator.inBundle(node.start)?.place;
    return place !== undefined && isOwnFile(place.file) ? formatPlace(place) : undefined;
  }

  /** Follows names that are bound once, and members of literal objects, to the expression behind them. */
  follow(node: Node | null | undefined, depth = 0): Node | undefined {
    if (!node || depth > MAX_CHAIN_LENGTH) return undefined;
    if (node.type === 'Property') return this.follow(node.value, depth + 1);
    if (node.type === 'MemberExpression')
      return this.follow(this.member(node.object, staticName(node) ?? '', depth + 1), depth + 1);
    if (node.type !== 'Identifier') return node;
    const binding = this.scopes.references.get(node);
    return binding?.declarations === 1 && !binding.reassigned ? this.follow(binding.init, depth + 1) : undefined;
  }

  /** The property of a literal object, in any case of letters, or the element of a literal array. */
  member(node: Node | null | undefined, key: string, depth = 0): Node | undefined {
    const value = this.follow(node, depth);
    if (value?.type === 'ArrayExpression') return value.elements[Number(key)] ?? undefined;
    if (value?.type !== 'ObjectExpression') return undefined;
    for (const each of value.properties.toReversed()) {
      if (each.type === 'Property' && staticName(each)?.toLowerCase() === key.toLowerCase()) return each;
      const spread = each.type === 'SpreadElement' ? this.member(each.argument, key, depth + 1) : undefined;
      if (spread !== undefined) return spread;
    }
    return undefined;
  }

  /** The main file's exports, and the variable behind each. */
  exports(): Map<string, Node> {
    const specifiers = this.tree.body.flatMap((node) =>
      node.type === 'ExportNamedDeclaration' ? node.specifiers : [],
    );
    return new Map(specifiers.map(({ exported, local }) => [specifierName(exported), local]));
  }
}
