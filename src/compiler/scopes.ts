import {
  type ClassNode,
  childrenOf,
  type FunctionNode,
  isFunction,
  type Node,
  type NodeOf,
  sharedLoaderIn,
  specifierName,
} from './ast.ts';

export interface Binding {
  readonly name: string;
  declarations: number;
  reassigned: boolean;
  /** Whether a function other than the one that declares it uses it. */
  captured: boolean;
  /** Its first declaration. */
  readonly identifier: Node;
  /** What its declaration gives it: an expression, or the function or class itself. */
  init: Node | undefined;
  /** For an import. A default or namespace import has no `name`. */
  imported?: { module: string; name: string | undefined };
}

/**
 * Code that runs as a unit: the program, a function, a class field or a static block. A generator is two: the function,
 * with its parameters, and the block that runs later.
 */
export interface Body {
  readonly node: Node;
  /** Parameters that the body declares again. */
  readonly redeclared: string[];
}

interface Scope {
  readonly parent: Scope | undefined;
  readonly bindings: Map<string, Binding>;
  /** Where `var` declares. */
  readonly holdsVars: boolean;
}

/** The tree with its names resolved. */
export class Scopes {
  readonly parents = new Map<Node, Node>();
  /** For each node, the body in which it is evaluated. Its keys are all nodes, parents first. */
  readonly owners = new Map<Node, Body>();
  /** Each body, by its node. */
  readonly bodies = new Map<Node, Body>();
  /** Identifiers that read or write a variable. A global's binding is undefined. */
  readonly references = new Map<Node, Binding | undefined>();
  readonly declared = new Map<Node, Binding>();
  private readonly pending: [NodeOf<'Identifier'>, Scope][] = [];

  constructor(program: NodeOf<'Program'>) {
    this.visitChildren(program, newScope(undefined, true), this.newBody(program));
    for (const [identifier, scope] of this.pending) {
      let binding: Binding | undefined;
      for (let at: Scope | undefined = scope; at && !binding; at = at.parent)
        binding = at.bindings.get(identifier.name);
      this.references.set(identifier, binding);
      if (binding === undefined) continue;
      if (this.isWritten(identifier)) binding.reassigned = true;
      if (this.owners.get(identifier) !== this.owners.get(binding.identifier)) binding.captured = true;
    }
  }

  /** Whether an identifier or a member is the target of an assignment of any kind. */
  isWritten(node: Node): boolean {
    const parent = this.parents.get(node);
    switch (parent?.type) {
      case 'AssignmentExpression':
      case 'AssignmentPattern':
      case 'ForInStatement':
      case 'ForOfStatement':
        return parent.left === node;
      case 'UpdateExpression':
      case 'ArrayPattern':
      case 'RestElement':
        return true;
      case 'Property':
        return parent.value === node && this.parents.get(parent)?.type === 'ObjectPattern';
      default:
        return false;
    }
  }

  /** The variables that a pattern, or a declaration, declares. */
  bindingsIn(node: Node): Binding[] {
    if (node.type === 'Identifier') return [this.declared.get(node)!];
    if (node.type === 'AssignmentPattern') return this.bindingsIn(node.left);
    if (node.type === 'Property') return this.bindingsIn(node.value);
    if (node.type === 'VariableDeclarator') return this.bindingsIn(node.id);
    return childrenOf(node).flatMap((child) => this.bindingsIn(child));
  }

  /** The nearest function, field or static block that has a `this` of its own. */
  thisOwner(node: Node): Node | undefined {
    for (let at = node; ; ) {
      const owner = this.owners.get(at)?.node;
      if (owner?.type === 'BlockStatement') return this.parents.get(owner);
      if (owner?.type !== 'ArrowFunctionExpression') return owner;
      at = owner;
    }
  }

  /** The class of which a function is the constructor. */
  classOf(node: Node | undefined): ClassNode | undefined {
    const method = node && this.parents.get(node);
    if (method?.type !== 'MethodDefinition' || method.kind !== 'constructor') return undefined;
    return this.parents.get(this.parents.get(method)!) as ClassNode;
  }

  private newBody(node: Node): Body {
    const body = { node, redeclared: [] };
    this.bodies.set(node, body);
    return body;
  }

  private visitChildren(node: Node, scope: Scope, body: Body): void {
    for (const child of childrenOf(node)) this.visit(child, node, scope, body);
  }

  private visit(node: Node, parent: Node, scope: Scope, body: Body): void {
    this.parents.set(node, parent);
    this.owners.set(node, body);
    if (isFunction(node)) {
      this.visitFunction(node, scope);
      return;
    }
    let inner = scope;
    switch (node.type) {
      case 'Identifier':
        if (!this.declared.has(node) && isVariable(node, parent)) this.pending.push([node, scope]);
        return;
      case 'ImportDeclaration':
        for (const specifier of node.specifiers) {
          const name = specifier.type === 'ImportSpecifier' ? specifierName(specifier.imported) : 'default';
          const imported = { module: String(node.source.value), name: name === 'default' ? undefined : name };
          this.declare(specifier.local, scope).imported = imported;
        }
        return;
      case 'VariableDeclaration': {
        let target = scope;
        while (node.kind === 'var' && !target.holdsVars) target = target.parent!;
        for (const { id, init } of node.declarations) {
          if (id.type === 'Identifier') this.declare(id, target, init ?? undefined);
          else this.declarePattern(id, target);
        }
        break;
      }
      case 'ClassDeclaration':
      case 'ClassExpression':
        if (node.type === 'ClassExpression') inner = newScope(scope, false);
        if (node.id) this.declare(node.id, inner, node);
        break;
      case 'CatchClause':
        inner = newScope(scope, false);
        if (node.param) this.declarePattern(node.param, inner);
        break;
      case 'LabeledStatement':
        // Shared packages see none of the script's variables.
        if (sharedLoaderIn(node)) inner = newScope(undefined, true);
        break;
      case 'BlockStatement':
        if (!isFunction(parent)) inner = newScope(scope, false);
        break;
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
        inner = newScope(scope, false);
        break;
      case 'SwitchStatement':
        inner = newScope(scope, false);
        this.visit(node.discriminant, node, scope, body);
        for (const each of node.cases) this.visit(each, node, inner, body);
        return;
      case 'StaticBlock':
        this.visitChildren(node, newScope(scope, true), this.newBody(node));
        return;
      case 'PropertyDefinition': {
        const own = this.newBody(node);
        this.visit(node.key, node, scope, body);
        if (node.value) this.visit(node.value, node, scope, own);
        return;
      }
    }
    this.visitChildren(node, inner, body);
  }

  private visitFunction(node: FunctionNode, scope: Scope): void {
    const named = node.type === 'FunctionExpression' && node.id ? newScope(scope, false) : scope;
    if (node.id) this.declare(node.id, named, node);
    const inner = newScope(named, true);
    for (const param of node.params) this.declarePattern(param, inner);
    const params = [...inner.bindings.values()];

    const body = this.newBody(node);
    for (const child of childrenOf(node))
      this.visit(child, node, inner, node.generator && child === node.body ? this.newBody(child) : body);
    for (const { name, declarations } of params) if (declarations > 1) body.redeclared.push(name);
  }

  private declare(identifier: NodeOf<'Identifier'>, scope: Scope, init?: Node): Binding {
    const { name } = identifier;
    const binding = scope.bindings.get(name) ?? {
      name,
      declarations: 0,
      reassigned: false,
      captured: false,
      identifier,
      init,
    };
    binding.declarations++;
    scope.bindings.set(name, binding);
    this.declared.set(identifier, binding);
    return binding;
  }

  private declarePattern(pattern: Node, scope: Scope): void {
    if (pattern.type === 'Identifier') this.declare(pattern, scope);
    else if (pattern.type === 'AssignmentPattern') this.declarePattern(pattern.left, scope);
    else if (pattern.type === 'Property') this.declarePattern(pattern.value, scope);
    else for (const child of childrenOf(pattern)) this.declarePattern(child, scope);
  }
}

const newScope = (parent: Scope | undefined, holdsVars: boolean): Scope => ({ parent, bindings: new Map(), holdsVars });

/** False for names that are not variables: of members, properties and labels. */
function isVariable(node: NodeOf<'Identifier'>, parent: Node): boolean {
  if (node.name === 'arguments') return false;
  switch (parent.type) {
    case 'MemberExpression':
      return parent.object === node || parent.computed;
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition':
      return parent.value === node || parent.computed;
    case 'ExportSpecifier':
      return parent.local === node;
    case 'LabeledStatement':
    case 'BreakStatement':
    case 'ContinueStatement':
    case 'MetaProperty':
    case 'ExportAllDeclaration':
      return false;
    default:
      return true;
  }
}
