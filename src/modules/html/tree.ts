import type { html, Token, TreeAdapter, TreeAdapterTypeMap } from 'parse5';

// The nodes of a page, and how parse5 builds and reads them. An element keeps the parser's own list of attributes,
// because making an object of them costs more than the parse, and a script reads few.

interface Links {
  parent: Parent | null;
  prev: AnyNode | null;
  next: AnyNode | null;
}

export interface Tag extends Links {
  type: 'tag';
  children: AnyNode[];
  name: string;
  namespace: html.NS;
  attributes: Token.Attribute[];
}

export interface Document extends Links {
  type: 'root';
  children: AnyNode[];
  mode: html.DOCUMENT_MODE;
}

/** A doctype's `data` is its name. */
interface Leaf<Type> extends Links {
  type: Type;
  data: string;
}

type Parent = Tag | Document;
export type AnyNode = Parent | Leaf<'text'> | Leaf<'comment'> | Leaf<'doctype'>;

export type Nodes = TreeAdapterTypeMap<
  AnyNode,
  Parent,
  AnyNode,
  Document,
  Parent,
  Tag,
  Leaf<'comment'>,
  Leaf<'text'>,
  Tag,
  Leaf<'doctype'>
>;

export const isTag = (node: AnyNode): node is Tag => node.type === 'tag';

const NO_CHILDREN: AnyNode[] = [];

export const childNodes = (node: AnyNode): AnyNode[] =>
  node.type === 'tag' || node.type === 'root' ? node.children : NO_CHILDREN;

/** In SVG, `href` and `xlink:href` have the same name. The last one counts. */
export function findAttribute({ attributes }: Tag, name: string): Token.Attribute | undefined {
  for (let at = attributes.length - 1; at >= 0; at--) if (attributes[at]!.name === name) return attributes[at];
  return undefined;
}

const leaf = <Type>(type: Type, data: string): Leaf<Type> => ({ type, parent: null, prev: null, next: null, data });

const createDocument = (): Document => ({
  type: 'root',
  parent: null,
  prev: null,
  next: null,
  children: [],
  mode: 'no-quirks' as html.DOCUMENT_MODE,
});

function link(parent: Parent, node: AnyNode, prev: AnyNode | null, next: AnyNode | null): void {
  node.parent = parent;
  node.prev = prev;
  node.next = next;
  if (prev !== null) prev.next = node;
  if (next !== null) next.prev = node;
}

const lastChild = ({ children }: Parent): AnyNode | null =>
  children.length === 0 ? null : children[children.length - 1]!;

function appendChild(parent: Parent, node: AnyNode): void {
  link(parent, node, lastChild(parent), null);
  // The first `push` would make room for 17, and most elements have one child.
  if (node.prev === null) parent.children = [node];
  else parent.children.push(node);
}

function insertBefore(parent: Parent, node: AnyNode, next: AnyNode): void {
  link(parent, node, next.prev, next);
  parent.children.splice(parent.children.lastIndexOf(next), 0, node);
}

export const treeAdapter: TreeAdapter<Nodes> = {
  createDocument,
  createDocumentFragment: createDocument,
  createElement: (name, namespace, attributes) => ({
    type: 'tag',
    parent: null,
    prev: null,
    next: null,
    children: NO_CHILDREN,
    name,
    namespace,
    attributes,
  }),
  createCommentNode: (data) => leaf('comment', data),
  createTextNode: (data) => leaf('text', data),

  appendChild,
  insertBefore,
  detachNode(node) {
    const { parent, prev, next } = node;
    if (parent === null) return;
    if (prev !== null) prev.next = next;
    if (next !== null) next.prev = prev;
    parent.children.splice(parent.children.indexOf(node), 1);
    node.parent = node.prev = node.next = null;
  },
  insertText(parent, text) {
    const last = lastChild(parent);
    if (last?.type === 'text') last.data += text;
    else appendChild(parent, leaf('text', text));
  },
  insertTextBefore(parent, text, next) {
    if (next.prev?.type === 'text') next.prev.data += text;
    else insertBefore(parent, leaf('text', text), next);
  },
  adoptAttributes(tag, attributes) {
    tag.attributes.push(...attributes.filter(({ name }) => findAttribute(tag, name) === undefined));
  },
  setDocumentType: (document, name) => appendChild(document, leaf('doctype', name)),
  setDocumentMode(document, mode) {
    document.mode = mode;
  },
  // What a `template` holds is simply its children, so that selectors reach it.
  setTemplateContent() {},
  getTemplateContent: (template) => template,

  getDocumentMode: (document) => document.mode,
  getFirstChild: (parent) => parent.children[0] ?? null,
  getChildNodes: (parent) => parent.children,
  getParentNode: (node) => node.parent,
  getAttrList: (tag) => tag.attributes,
  getTagName: (tag) => tag.name,
  getNamespaceURI: (tag) => tag.namespace,
  getTextNodeContent: (text) => text.data,
  getCommentNodeContent: (comment) => comment.data,
  getDocumentTypeNodeName: (doctype) => doctype.data,
  getDocumentTypeNodePublicId: () => '',
  getDocumentTypeNodeSystemId: () => '',
  isElementNode: isTag,
  isTextNode: (node) => node.type === 'text',
  isCommentNode: (node) => node.type === 'comment',
  isDocumentTypeNode: (node) => node.type === 'doctype',

  getNodeSourceCodeLocation: () => null,
  setNodeSourceCodeLocation() {},
  updateNodeSourceCodeLocation() {},
};
