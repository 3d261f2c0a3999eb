import type { Field } from './fields.ts';
import type { Offer } from './offers.ts';
import { looksRandom, nounsOf, wordsOf } from './shapes.ts';

/** What the language and the rest of a script have taken. */
const TAKEN = new Set(
  `arguments await break case catch class const continue crypto debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return static
  super switch this throw true try typeof undefined var void while with yield check console csv encoding exec fail form found
  fromLink group http item open openFile options originOf randomString required res row rows sha256 sleep unescaped uuidv4 withAccount`.split(
    /\s+/,
  ),
);

function identifier(label: string): string {
  const words = wordsOf(label.replace(/^x-/i, '').replace(/^[^a-z]+/i, '')).slice(-4);
  const name = words.map((word, at) => (at === 0 ? word : word[0]!.toUpperCase() + word.slice(1))).join('');
  if (!/^[a-z]/.test(name)) return 'value';
  return TAKEN.has(name) ? `${name}Value` : name;
}

/** What to call a value: by the field that sends it or the one that gave it, and an id by what it stands for. */
export function labelOf(field: Field, offer: Offer): string {
  const names = field.place === 'header' || field.isPiece ? [offer.name, field.name] : [field.name, offer.name];
  const name = names.find((each) => nounsOf(each).length > 0 || /code|cursor|key|^uid$/i.test(each));
  if (name !== undefined && !/select|location/i.test(name)) return name;
  return `${(field.place === 'path' && field.nouns.length > 0 ? field : offer).nouns.join(' ')} id`;
}

/** A path without its tokens, which may be secret and are no use in a name. */
export const pathName = ({ pathname }: URL): string =>
  pathname.replace(/[^/]+/g, (segment) => (looksRandom(segment) ? '*' : segment));

/** A variable of the script while it holds one value. */
export interface Holder {
  name: string;
  /** The steps after which it is set and by which it is last read. */
  from: number;
  until: number;
  /** A later value has taken its name. */
  isReplaced: boolean;
}

/** Names the variables. A token that each page gives anew keeps one name, as it would in a script written by hand. */
export class Names {
  private readonly holders = new Map<string, Holder>();

  /** A variable that is set after the step `from`. One that is `kept` never gives its name up. */
  take(label: string, from: number, kept: boolean): Holder {
    const wanted = identifier(label);
    const isFree = (holder: Holder | undefined): boolean =>
      holder === undefined || (!kept && holder.from < from && holder.until <= from);
    let name = wanted;
    for (let number = 2; !isFree(this.holders.get(name)); number++) name = wanted + number;
    const earlier = this.holders.get(name);
    if (earlier !== undefined) earlier.isReplaced = true;
    const holder = { name, from, until: kept ? Number.POSITIVE_INFINITY : from, isReplaced: false };
    this.holders.set(name, holder);
    return holder;
  }
}
