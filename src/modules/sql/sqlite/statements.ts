import { Cache } from '../../../base/cache.ts';
import { tokensOf } from '../tokens.ts';

export interface Statement {
  /** From its first word on. */
  text: string;
  /** Its first word, in capitals. */
  verb: string;
  /** For each of its parameters in SQLite's order, the argument that it takes, counted from the statement's first. */
  slots: number[];
}

const MAX_CACHED_LENGTH = 4000;
const known = new Cache<Statement[]>(1000);

/** SQLite takes `$2` for a name, and numbers names as they appear. Scripts mean the second argument. */
function slotsOf(placeholders: string[]): number[] {
  const names: string[] = [];
  for (const each of placeholders) {
    if (/^\?\d{1,5}$/.test(each)) names[Number(each.slice(1)) - 1] ??= each;
    else if (each === '?' || !names.includes(each)) names.push(each);
  }
  return Array.from(names, (name = '', index) => (/^\$[1-9]\d*$/.test(name) ? Number(name.slice(1)) - 1 : index));
}

function split(text: string): Statement[] {
  const statements: Statement[] = [];
  let [own, words, placeholders] = ['', [] as string[], [] as string[]];
  /** The last two tokens that mean something. */
  let tail = ['', ''];
  const finish = (): void => {
    if (words.length > 0) statements.push({ text: own, verb: words[0]!, slots: slotsOf(placeholders) });
    [own, words, placeholders] = ['', [], []];
  };
  for (const token of tokensOf(text, 'sqlite3')) {
    const isBlank = token.kind === 'space' || token.kind === 'comment';
    if (own !== '' || !isBlank) own += token.text;
    if (isBlank) continue;
    if (token.kind === 'placeholder') placeholders.push(token.text);
    if (token.text !== ';') {
      if (words.length < 3) words.push(token.text.toUpperCase());
      // The body of a trigger has semicolons of its own.
    } else if (!/^CREATE (TEMP\w* )?TRIGGER\b/.test(words.join(' ')) || /^;END$/i.test(tail.join(''))) finish();
    tail = [tail[1]!, token.text];
  }
  finish();
  return statements;
}

/** libsql would run only the first statement of a text, and say nothing of the rest. */
export const statementsOf = (text: string): Statement[] =>
  text.length > MAX_CACHED_LENGTH ? split(text) : (known.get(text) ?? known.remember(text, split(text)));
