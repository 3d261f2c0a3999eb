import { isCredential } from '../../base/redaction.ts';
import { childrenOf, isFunction, type Node, type NodeOf, staticName } from '../../compiler/ast.ts';
import { indented, Literals, quoted } from '../code.ts';
import { RESERVED } from './helpers.ts';
import { assignedIn, declaredIn, pathOf } from './names.ts';
import * as sandbox from './sandbox.ts';
import { memberOf, REFERENCE, type Store } from './store.ts';

/** Its message names what has no counterpart. */
export class Unsupported extends Error {}

const REFUSED_SYNTAX = /^(This|Await|Import|Export|Class|Meta|Labeled|Tagged|Debugger)/;
const STATUS_TEST = /^\(\) => \{\s*expect\(res\.status\)\.to(?:\.be)?\.(?:equal|eql)\((\d+)\);\s*\}$/;

export const renamed = (name: string): string => (RESERVED.has(name) ? `${name}_` : name);

const stringIn = (node: Node | undefined): string | undefined =>
  node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;

/** Copies a script's code, with k6's names in place of those of Postman's sandbox. Throws at any other free name. */
export class Rewriter {
  /** What the code printed so far does to the store. It happens only if that code is kept. */
  effects: (() => void)[] = [];
  /** Whether the script reads its old-style results back, and so has been given an object `tests`. */
  keepsTests = false;
  /** How a block outside any function is printed. */
  printBlock: (statements: readonly Node[]) => string[] = () => [];
  private readonly source: string;
  private readonly hasResponse: boolean;
  private readonly store: Store;
  /** The script's own names first, then those of each function that is being printed. */
  private readonly scopes: Set<string>[];
  /** The script's names whose values a comment would have given, and the cause of that comment. */
  private readonly lost: ReadonlyMap<string, string>;

  constructor(
    source: string,
    hasResponse: boolean,
    store: Store,
    names: Set<string>,
    lost: ReadonlyMap<string, string>,
  ) {
    this.source = source;
    this.hasResponse = hasResponse;
    this.store = store;
    this.scopes = [names];
    this.lost = lost;
  }

  statement(node: Node): string {
    const code = this.print(node);
    return /^(Expression|Return|Throw|Break|Continue)Statement|VariableDeclaration/.test(node.type) &&
      !code.endsWith(';')
      ? `${code};`
      : code;
  }

  private print(node: Node): string {
    if (REFUSED_SYNTAX.test(node.type) || (isFunction(node) && node.async))
      throw new Unsupported(this.source.slice(node.start).match(/\w+/)![0]);
    if (isFunction(node)) return this.inScope(node, () => this.copy(node));
    switch (node.type) {
      case 'Literal':
        return typeof node.value === 'string' ? quoted(node.value) : this.copy(node);
      case 'TemplateElement':
        // Lines are indented later, which must not change a string.
        return node.value.raw.replace(/\\[\s\S]|\n/g, (piece) => ({ '\\\n': '', '\n': '\\n' })[piece] ?? piece);
      case 'BlockStatement': {
        const lines =
          this.scopes.length === 1 ? this.printBlock(node.body) : node.body.map((each) => this.statement(each));
        return `{\n${indented(lines.join('\n'))}\n}`;
      }
      case 'ExpressionStatement':
        return `${this.command(node.expression) ?? this.print(node.expression).replace(/^(\{|function\b).*/s, '($&)')};`;
      case 'Property':
        if (node.shorthand)
          return `${RESERVED.has(staticName(node)!) ? `${staticName(node)}: ` : ''}${this.print(node.value)}`;
        if (sandbox.REFUSED_MEMBERS.test(staticName(node) ?? '')) throw new Unsupported(staticName(node));
        return this.copy(node, node.computed ? undefined : node.key);
      case 'CallExpression':
        return this.call(node) ?? this.copy(node);
      case 'Identifier':
      case 'MemberExpression':
        return this.reference(node);
      default:
        return this.copy(node);
    }
  }

  /** The node's text with its children printed, apart from `name`, which is no variable. */
  private copy(node: Node, name?: Node): string {
    let [code, at] = ['', node.start];
    const between = (end: number): string => this.source.slice(at, end).replace(/\n[ \t]+/g, '\n  ');
    for (const child of childrenOf(node)) {
      if (child === name) continue;
      code += between(child.start) + this.print(child);
      at = child.end;
    }
    return code + between(node.end);
  }

  private inScope(node: Node, print: () => string): string {
    this.scopes.push(declaredIn(node));
    try {
      return print();
    } finally {
      this.scopes.pop();
    }
  }

  /** A chain of names, unless the script has declared the first. */
  private freePath(node: Node): string {
    const path = pathOf(node);
    return path === undefined || this.scopes.some((scope) => scope.has(path[0]!)) ? '' : path.join('.');
  }

  private reference(node: NodeOf<'Identifier' | 'MemberExpression'>): string {
    const path = this.freePath(node);
    const known = sandbox.VALUES.get(path) ?? (this.hasResponse ? sandbox.RESPONSE_VALUES.get(path) : undefined);
    if (known !== undefined) return known;
    if (node.type === 'Identifier') {
      const depth = this.scopes.findLastIndex((scope) => scope.has(node.name));
      if (depth === 0 && this.lost.has(node.name)) throw new Unsupported(this.lost.get(node.name));
      if (depth < 0 && !sandbox.GLOBALS.has(node.name)) throw new Unsupported(node.name);
      return renamed(node.name);
    }
    const name = staticName(node) ?? '';
    if (/^(environment|globals)$/.test(this.freePath(node.object)) && name !== '') return this.variable(name);
    if (sandbox.REFUSED_MEMBERS.test(name)) throw new Unsupported(name);
    try {
      return this.copy(node, node.computed ? undefined : node.property);
    } catch (error) {
      // "pm.sendRequest" says more than "pm".
      throw error instanceof Unsupported && /^(pm|postman)\.\w+(\.\w+)?$/.test(path) ? new Unsupported(path) : error;
    }
  }

  private variable(name: string, isWritten = false): string {
    if (name in Object.prototype) throw new Unsupported(`a variable named ${name}`);
    this.effects.push(() => this.store.use(name));
    if (isWritten) this.effects.push(() => this.store.write(name));
    return memberOf(name);
  }

  /** What is converted only where it stands as a statement. */
  private command(node: Node): string | undefined {
    if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression') {
      const { left } = node;
      const owner = this.freePath(left.object);
      if (pathOf(left.object)?.join() === 'tests' && this.keepsTests && node.operator === '=')
        return `${this.print(left)} = ${this.oldTest(left, node.right)}`;
      if (/^(environment|globals)$/.test(owner)) throw new Unsupported(owner);
      return owner === 'tests' && node.operator === '=' && this.hasResponse
        ? this.oldTest(left, node.right)
        : undefined;
    }
    const isCall = node.type === 'CallExpression';
    const path = this.freePath(isCall ? node.callee : node);
    const args = isCall ? node.arguments : undefined;
    if (this.hasResponse && path.startsWith('pm.response.to.'))
      return sandbox.responseAssertion(
        path,
        args?.map((each) => this.print(each)),
      );
    if (path === 'pm.test' && args?.length === 2) return this.test(args[0]!, args[1]!);
    const action = sandbox.variableAction(path);
    const name = stringIn(args?.[0]);
    if (name === undefined || !/set/.test(action ?? '')) return undefined;
    if (action === 'unset' || args![1] === undefined) return `delete ${this.variable(name, true)}`;
    return `${this.variable(name, true)} = ${this.assigned(name, args![1], action === 'setText')}`;
  }

  /** As in `tests['is ok'] = responseCode.code === 200`. */
  private oldTest(target: NodeOf<'MemberExpression'>, condition: Node): string {
    const name = staticName(target);
    const key = name === undefined ? `[${this.print(target.property)}]` : quoted(name);
    return `check(res, { ${key}: () => ${this.print(condition).replace(/^\{.*/s, '($&)')} })`;
  }

  private assigned(name: string, node: Node, isText: boolean): string {
    const { variables } = this.store;
    const text = stringIn(node);
    if (text !== undefined && text.search(REFERENCE) >= 0) return this.filledIn(text, name);
    if (text && isCredential(name))
      return new Literals(variables).text(variables.input(`postman ${name} ${text}`, name, `the variable {{${name}}}`));
    const code = this.print(node);
    if (!isText || text !== undefined) return node.type === 'SequenceExpression' ? `(${code})` : code;
    return `${/^(Identifier|MemberExpression|CallExpression)$/.test(node.type) ? code : `(${code})`}?.toString()`;
  }

  private filledIn(text: string, label = ''): string {
    return new Literals(this.store.variables).text(this.store.expand(text, label));
  }

  private test(name: Node, body: Node): string {
    // A parameter is the callback of a test that ends later.
    if (!isFunction(body) || body.params.length > 0 || body.async) throw new Unsupported('an asynchronous pm.test');
    const title = this.print(name);
    const code = this.inScope(body, () => {
      const isBlock = body.body.type === 'BlockStatement';
      const own = assignedIn(body.body).filter((each) => !this.scopes.some((scope) => scope.has(each)));
      for (const each of own) this.scopes.at(-1)!.add(each);
      const declared = own.length > 0 ? `\n  let ${[...new Set(own)].map(renamed).join(', ')};` : '';
      const block = isBlock
        ? this.print(body.body)
        : `{\n${indented(`${this.command(body.body) ?? `void (${this.print(body.body)})`};`)}\n}`;
      return `() => {${declared}${block.slice(1)}`;
    });
    const status = stringIn(name) === undefined ? undefined : STATUS_TEST.exec(code)?.[1];
    return status === undefined
      ? `test(${title}, ${code})`
      : `check(res, { ${title}: () => res.status === ${status} })`;
  }

  private call(node: NodeOf<'CallExpression'>): string | undefined {
    const path = this.freePath(node.callee);
    const rewrite = sandbox.CALLS.get(path) ?? (this.hasResponse ? sandbox.RESPONSE_CALLS.get(path) : undefined);
    if (rewrite !== undefined) return rewrite(...node.arguments.map((each) => this.print(each)));
    const name = stringIn(node.arguments[0]);
    const action = name === undefined ? undefined : sandbox.variableAction(path);
    if (action === 'get') return this.variable(name!);
    if (action === 'has') return `(${this.variable(name!)} !== undefined)`;
    return action === 'replaceIn' ? `String(${this.filledIn(name!)})` : undefined;
  }
}
