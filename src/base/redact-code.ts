import { isCredential, maskUrls } from './redaction.ts';

/** A name and the string that it is given, as in `password: 'x'`, `"token":"x"`, `KEY = 'x'` and `__ENV.KEY || 'x'`. */
const NAMED_STRING = /(?<=([\w$-]{1,100})['"]?\]?\s{0,9}(?::|=|\|\||\?\?)\s{0,9}(['"`]))(?=((?:\\.|(?!\2).)+))/g;

/** Hides the credentials that are written into a script. A string keeps its length, so a caret under it stays in place. */
export function redactCode(code: string): string {
  let result = code;
  for (const { 1: name, 3: text = '', index } of code.matchAll(NAMED_STRING)) {
    // What is worked out at run time is not in the text.
    if (isCredential(name!) && !text.includes('${'))
      result = result.slice(0, index) + '*'.repeat(text.length) + result.slice(index + text.length);
  }
  return maskUrls(result);
}
