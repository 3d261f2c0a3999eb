export interface Operation {
  type: string;
  /** Of an operation without a name, that of its first field. */
  name: string;
}

/** Comments, block strings, strings, names with their sigils, and brackets. All else says nothing of an operation's name. */
const TOKEN = /#.*|"""(?:\\"""|[\s\S])*?(?:"""|$)|"(?:\\.|[^"\\\n])*"?|[@$]?[A-Za-z_]\w*|[{}()]/g;
const KEYWORDS = new Set(['query', 'mutation', 'subscription', 'fragment']);

/** The operations that a document defines. None if the text is not GraphQL, such as the words of a search. */
export function operationsIn(document: string): Operation[] {
  const found: Operation[] = [];
  let open: Operation | undefined;
  let [braces, parentheses] = [0, 0];
  for (const [token] of document.matchAll(TOKEN)) {
    if (token === '(') parentheses++;
    else if (token === ')') parentheses--;
    else if (parentheses > 0 || /^[#"@$]/.test(token)) continue;
    else if (token === '{') {
      open ??= { type: 'query', name: '' };
      braces++;
    } else if (token === '}') {
      if (--braces > 0) continue;
      if (open === undefined) return [];
      if (open.type !== 'fragment' && open.name !== '') found.push(open);
      open = undefined;
    } else if (open !== undefined) open.name ||= token;
    else if (KEYWORDS.has(token)) open = { type: token, name: '' };
    else return [];
  }
  // A document that breaks off is still meant as GraphQL, and the server's complaint must count.
  return open !== undefined && braces > 0 && open.name !== '' && open.type !== 'fragment' ? [...found, open] : found;
}
