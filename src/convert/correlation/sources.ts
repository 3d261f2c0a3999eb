import { isUtf8 } from 'node:buffer';
import { isCredential } from '../../base/redaction.ts';
import type { Field } from './fields.ts';
import { htmlOffers } from './html-offers.ts';
import { type Answer, cookieOffers, headerOffers, isUrl, jsonOffers, type Offer } from './offers.ts';
import { isIdName, isInteger, isVersionName, looksRandom, nounsOf } from './shapes.ts';
import { mayHold, scriptOffers, searchText } from './text-search.ts';

export interface Source {
  /** The index of the step whose response has the value. */
  step: number;
  offer: Offer;
}

/** From this length on, a value is unlikely to be equal to another by chance. */
const DISTINCT_LENGTH = 8;
const DISTINCT_DIGITS = 4;
/** In a long recording, a value is looked for at its start, where the login is, and in the latest responses. */
const FIRST_SEARCHED = 100;
const LAST_SEARCHED = 300;

const isWordy = (value: string): boolean => /^[a-z _-]+$/i.test(value);
const sameName = (a: { name: string }, b: { name: string }): boolean => a.name.toLowerCase() === b.name.toLowerCase();

/** Whether a response gives a value as the id of something. */
function isId({ kind, name, value, nouns }: Offer, { isWrite, slugs }: Answer): boolean {
  if (kind !== 'url' || name !== '') return isIdName(name) && (isWrite || /[\d-]/.test(value));
  return nouns.length > 0 && (isInteger(value) || (isWrite && (slugs.has(value) || /^(?!v\d).*\d/.test(value))));
}

/** Finds the response that gave a value. */
export class Sources {
  private readonly answers: readonly Answer[];
  private readonly offers = new Map<number, Map<string, Offer[]>>();

  constructor(answers: readonly Answer[]) {
    this.answers = answers;
  }

  /** Looks in the responses before the step `at`. A value `isEchoed` if the client has sent it on its own. */
  find(field: Field, at: number, isEchoed: boolean): Source | undefined {
    const { name, value } = field;
    const isRandom = looksRandom(value);
    if (isRandom ? isEchoed : /passw/i.test(name) || value === '0') return undefined;
    if (isEchoed && !isIdName(name)) return undefined;
    const steps = this.holders(value, at);
    const exact = steps.flatMap((step) => (this.offersOf(step).get(value) ?? []).map((offer) => ({ step, offer })));
    const isToken = isCredential(name) && value.length >= DISTINCT_LENGTH && !/^[a-z]+$/i.test(value);
    if (isEchoed) return exact.findLast(({ offer }) => offer.kind === 'hidden' && sameName(offer, field));
    if (!isRandom && !isToken)
      return field.isPiece ? undefined : (this.byId(field, exact) ?? this.byName(field, exact));
    const first = exact.filter(({ step }) => step === exact[0]!.step);
    return (
      first.find(({ offer }) => name !== '' && sameName(offer, field)) ??
      first[0] ??
      this.byText(value, steps) ??
      this.inBase64(field, at)
    );
  }

  /** The steps whose responses may hold a value. */
  private holders(value: string, at: number): number[] {
    const test = mayHold(value);
    const steps: number[] = [];
    for (let step = 0; step < at; step++) {
      if (step === FIRST_SEARCHED) step = Math.max(step, at - LAST_SEARCHED);
      const { text, headers } = this.answers[step]!;
      if (test(text) || headers.some(([, each]) => test(each))) steps.push(step);
    }
    return steps;
  }

  private offersOf(step: number): Map<string, Offer[]> {
    if (this.offers.has(step)) return this.offers.get(step)!;
    const answer = this.answers[step]!;
    const inBody = jsonOffers(answer) ?? [
      ...(/^\s*</.test(answer.text) ? htmlOffers(answer) : []),
      ...scriptOffers(answer),
    ];
    const inHeaders = headerOffers(answer);
    const isRedirect = answer.headers.some(([name]) => /^location$/i.test(name));
    const byValue = new Map<string, Offer[]>();
    for (const offer of [isRedirect ? [inHeaders, inBody] : [inBody, inHeaders], cookieOffers(answer)].flat(2)) {
      if (!byValue.has(offer.value)) byValue.set(offer.value, []);
      byValue.get(offer.value)!.push(offer);
    }
    this.offers.set(step, byValue);
    return byValue;
  }

  /** A short id is the same as another only if both are ids of the same kind of thing. */
  private byId(field: Field, exact: readonly Source[]): Source | undefined {
    const { name, value, nouns, place } = field;
    // A number in a script or in a data attribute is the least sure to be what it seems.
    const doubt = ({ offer }: Source): number => Number(offer.kind === 'text' || offer.kind === 'html');
    const ids = exact.filter(({ step, offer }) => isId(offer, this.answers[step]!)).sort((a, b) => doubt(a) - doubt(b));
    const isAbout =
      (about: readonly string[]) =>
      ({ offer }: Source): boolean =>
        about.some((noun) => offer.nouns.some((each) => each === noun || (noun.length > 3 && each.endsWith(noun))));
    const isMade = ({ step }: Source): boolean => this.answers[step]!.isWrite;
    const asksForId = place === 'path' || isIdName(name);
    // `order_count` is about orders too, but only `order` and `order_id` name one.
    const related = ids.find(isAbout(asksForId ? nouns : nounsOf(name).slice(-1)));
    const namesake = /^(id|pk)?$/i.test(name) ? undefined : ids.find(({ offer }) => sameName(offer, field));
    const direct = nounsOf(name).length > 0 ? (related ?? namesake) : (namesake ?? related);
    if (direct !== undefined) return direct;
    // A checkbox of a list has a name of its own, and the id of its row as its value.
    const box = exact.findLast(
      ({ offer }) => offer.kind === 'html' && sameName(offer, field) && /select|ids?\W*$/i.test(name),
    );
    if (box !== undefined) return ids.find(({ step, offer }) => step === box.step && offer.kind === 'url') ?? box;
    if (!asksForId) return undefined;
    if (value.length >= (isInteger(value) ? DISTINCT_DIGITS : DISTINCT_LENGTH) && !/^(19|20)\d\d$/.test(value))
      return ids[0];
    const isUnnamed = name !== '' && nounsOf(name).length === 0;
    return isUnnamed || (isInteger(value) && value.length === DISTINCT_DIGITS - 1) ? ids.findLast(isMade) : undefined;
  }

  /** A page sends these back as it last got them. */
  private byName(field: Field, exact: readonly Source[]): Source | undefined {
    const { name, value } = field;
    return exact.findLast(({ offer }) => {
      if (isVersionName(name)) return isVersionName(offer.name) && (sameName(offer, field) || offer.kind === 'header');
      const isLong = value.length >= DISTINCT_LENGTH && !isUrl(value);
      if (isLong && isCredential(offer.name) && !/^[a-z]+$/i.test(value)) return true;
      if (name === '' || !sameName(offer, field)) return false;
      if (isCredential(name) || isIdName(name))
        return offer.kind === 'hidden' ? isLong || !isWordy(value) : !isWordy(value) && value.length > 2;
      return offer.kind === 'hidden' && isLong && !isWordy(value);
    });
  }

  private byText(value: string, steps: readonly number[]): Source | undefined {
    for (const step of steps) {
      const offer = searchText(this.answers[step]!, value);
      if (offer !== undefined) return { step, offer };
    }
    return undefined;
  }

  /** The page may have decoded the value from Base64, or encoded it. */
  private inBase64(field: Field, at: number): Source | undefined {
    const { value } = field;
    const bytes = Buffer.from(value, 'base64');
    const variants = (data: Buffer): [text: string, variant: string][] => [
      [data.toString('base64'), 'std'],
      [data.toString('base64url'), 'rawurl'],
    ];
    const encodedAs = isUtf8(bytes) ? variants(bytes).find(([text]) => text === value)?.[1] : undefined;
    const tries: [text: string, code: (inner: string) => string][] = variants(Buffer.from(value)).map(
      ([text, variant]) => [text, (inner) => `encoding.b64decode(${inner}, '${variant}', 's')`],
    );
    if (encodedAs !== undefined && looksRandom(bytes.toString()))
      tries.push([bytes.toString(), (inner) => `encoding.b64encode(${inner}, '${encodedAs}')`]);
    for (const [text, code] of tries) {
      const steps = this.holders(text, at);
      const step = steps.find((each) => this.offersOf(each).has(text));
      const source =
        step === undefined ? this.byText(text, steps) : { step, offer: this.offersOf(step).get(text)![0]! };
      if (source === undefined) continue;
      const { offer } = source;
      return { ...source, offer: { ...offer, value, expression: (typed) => code(offer.expression(typed)) } };
    }
    return undefined;
  }
}
