import { isCredential } from '../../base/redaction.ts';
import type { Bases } from '../bases.ts';
import { Literals } from '../code.ts';
import type { Plan, Step } from '../plan.ts';
import type { Variables } from '../variables.ts';
import { Columns, type Table } from './data.ts';
import { type Field, FieldMapper } from './fields.ts';
import { challengeOf, type Recipe, recipeFor, VERIFIER } from './made.ts';
import { type Holder, labelOf, Names, pathName } from './names.ts';
import type { Answer, Offer } from './offers.ts';
import { section } from './report.ts';
import { isIdName, isInteger, looksRandom } from './shapes.ts';
import { type Source, Sources } from './sources.ts';

/** One recorded request and its response. */
export interface Exchange extends Answer {
  step: Step;
  fields: Field[];
  /** In milliseconds. */
  start: number;
  isAsset: boolean;
  /** The recording does not hold the body of the response. */
  lacksBody: boolean;
}

export interface Context {
  /** The scripts that the pages loaded. A value in them is a constant of the application. */
  assets: readonly string[];
  /** The recording lacks the text of a script, which may hold any constant. */
  lacksScripts: boolean;
  table: Table | undefined;
  bases: Bases;
  /** What was typed into password fields, whatever the requests call it. */
  passwords: readonly string[];
}

/** Decides, for each value that a request sends, where it comes from when the script runs. */
class Correlator {
  private readonly steps: Step[];
  private readonly locals: string[] = [];
  private readonly exchanges: readonly Exchange[];
  private readonly variables: Variables;
  private readonly context: Context;
  private readonly sources: Sources;
  private readonly columns: Columns | undefined;
  private readonly names = new Names();
  private readonly verifiers: Map<string, string>;
  private readonly passwords: ReadonlySet<string>;
  private readonly uses = new Map<string, number>();
  private readonly holders = new Map<Offer, Holder>();
  /** Where each long value came from, and what replaces each that the page made. */
  private readonly known = new Map<string, Source>();
  private readonly made = new Map<string, string>();
  /** What the client sent before any server did. A response that holds it only echoes it. */
  private readonly own = new Set<string>();
  /** What was written into forms, with the text that the script sends for it and the first step to do so. */
  private readonly typed = new Map<string, { text: string; step: number }>();
  private readonly listed = new Set<string>();
  private readonly report = { taken: new Set<string>(), made: new Set<string>(), fixed: new Set<string>() };
  private at = 0;
  private batchStart = 0;

  constructor(exchanges: readonly Exchange[], variables: Variables, context: Context) {
    this.exchanges = exchanges;
    this.variables = variables;
    this.context = context;
    this.steps = exchanges.map(({ step }) => ({ ...step }));
    this.sources = new Sources(exchanges);
    const fields = exchanges.flatMap((exchange) => exchange.fields);
    for (const { value } of fields) this.uses.set(value, (this.uses.get(value) ?? 0) + 1);
    const isRecognised = (password: string): boolean =>
      fields.some(({ name, value }) => value === password && isCredential(name));
    this.passwords = new Set(context.passwords.filter((password) => !isRecognised(password)));
    this.columns = context.table && new Columns(context.table, fields);
    const verifiers = fields.filter(({ name }) => /verifier/i.test(name));
    this.verifiers = new Map(verifiers.map(({ value }) => [challengeOf(value), value]));
  }

  run(): Omit<Plan, 'options'> {
    const { bases } = this.context;
    const mapper = new FieldMapper(this.variables, {
      replace: (field) => this.replace(field),
      keep: (field) => this.keep(field),
      origin: (origin) => (bases.has(origin) ? bases.locate(origin).join('') : origin),
    });
    for (const [at, step] of this.steps.entries()) {
      this.at = at;
      if (!step.alongside) this.batchStart = at;
      const { url, headers, body, cookies } = mapper.step(step);
      Object.assign(step, { url, headers, body, cookies });
    }
    const data = this.columns?.plan();
    const { taken, made, fixed } = this.report;
    const notes = [
      ...(data?.notes ?? []),
      ...section('Taken from responses when the script runs:', taken),
      ...section('Made anew in each iteration:', made),
      ...section('These look dynamic, but no earlier response has them, so they stay as recorded:', fixed),
    ];
    return { ...data, steps: this.steps, locals: [...this.locals, ...(data?.locals ?? [])], notes };
  }

  /** A short value is the same as another only under the same name. */
  private keyOf({ name, value, nouns }: Field): string {
    return looksRandom(value) ? value : `${name} ${nouns.join()} ${value}`;
  }

  private replace(field: Field): string | undefined {
    const { value, place } = field;
    const column = this.columns?.codeFor(field);
    if (column === undefined && place !== 'path' && this.passwords.has(value))
      return this.variables.input(`value ${value}`, 'PASSWORD', 'the password that was typed');
    const result = column === undefined ? this.dynamic(field) : this.variables.mark(column);
    const isWritten = place === 'body' && !isCredential(field.name) && value.length > 2 && !isInteger(value);
    if (isWritten && !this.typed.has(value) && (column !== undefined || result === undefined || this.made.has(value)))
      this.typed.set(value, { text: result ?? value, step: this.at });
    if (result === undefined) this.own.add(this.keyOf(field));
    return result;
  }

  private dynamic(field: Field): string | undefined {
    const { value } = field;
    const made = this.made.get(value);
    if (made !== undefined) return made;
    const isOwn = this.own.has(this.keyOf(field));
    const { isAsset, url } = this.exchanges[this.at]!;
    // The hash in the name of a script changes with a release, not with a visit.
    if (isAsset && !this.known.has(value) && (field.place === 'query' || /\.\w+$/.test(url.pathname))) return undefined;
    const source = this.known.get(value) ?? this.sources.find(field, this.at, isOwn);
    if (source === undefined) return isOwn ? undefined : this.make(field);
    if (looksRandom(value)) this.known.set(value, source);
    return this.capture(field, source);
  }

  private capture(field: Field, { step, offer }: Source): string {
    let holder = this.holders.get(offer);
    if (holder === undefined || holder.isReplaced) {
      const label = labelOf(field, offer);
      holder = this.names.take(label, step, / id$/.test(label) || isIdName(label));
      this.holders.set(offer, holder);
      const literals = new Literals(this.variables);
      const expression = offer.expression((text) => {
        const sent = this.typed.get(text);
        return sent !== undefined && sent.step <= step ? literals.text(sent.text) : undefined;
      });
      const source = this.steps[step]!;
      source.captures = [...(source.captures ?? []), { name: holder.name, expression }];
      this.report.taken.add(`${holder.name}, from ${offer.place} of ${this.describe(step)}`);
    }
    holder.until = Math.max(holder.until, this.at);
    if (step >= this.batchStart) {
      this.steps[this.at]!.alongside = false;
      this.batchStart = this.at;
    }
    return this.variables.mark(holder.name);
  }

  private make(field: Field): string | undefined {
    const { value, name } = field;
    const verifier =
      this.verifiers.get(value) ??
      (/challenge/i.test(name) && this.verifiers.has(challengeOf(value)) ? value : undefined);
    if (verifier !== undefined) {
      const variable = this.declare(verifier, VERIFIER);
      if (verifier !== value) this.made.set(value, this.variables.mark(`sha256(${variable}, 'base64rawurl')`));
      return this.made.get(value);
    }
    const { start, step } = this.exchanges[this.at]!;
    const recipe = recipeFor(field, {
      start,
      createsPath: step.method === 'PUT' && step.status === 201 && step.url.split('?')[0]!.endsWith(value),
      sawAll:
        this.at > 0 &&
        !this.context.lacksScripts &&
        !this.exchanges.slice(0, this.at).some(({ lacksBody }) => lacksBody),
    });
    if (recipe === undefined || this.isConstant(value)) return undefined;
    if (this.uses.get(value)! > 1) return this.variables.mark(this.declare(value, recipe));
    this.report.made.add(`${name || 'a path'}, ${recipe.what}`);
    return this.variables.mark(recipe.expression);
  }

  private declare(value: string, recipe: Recipe): string {
    const { name } = this.names.take(recipe.name, this.at, true);
    const step = this.steps[this.at]!;
    this.locals.push(`let ${name};`);
    step.before = [...(step.before ?? []), `${name} = ${recipe.expression};`];
    this.made.set(value, this.variables.mark(name));
    this.report.made.add(`${name}, ${recipe.what}`);
    return name;
  }

  private isConstant(value: string): boolean {
    return this.context.assets.some((text) => text.includes(value));
  }

  /** A credential that stays is listed with the variables instead, and its value is never shown. */
  private keep(field: Field): void {
    const { name, value, place, nouns } = field;
    const isId = isInteger(value) && value !== '0' && (place === 'path' ? nouns.length > 0 : isIdName(name));
    if (!isId && !looksRandom(value)) return;
    const isSecret = isCredential(name) || /^code$/i.test(name) || value.startsWith('eyJ') || place === 'cookie';
    const key = this.keyOf(field);
    if (isSecret) this.listed.add(key);
    if (this.exchanges[this.at]!.isAsset || this.listed.has(key) || (!isId && this.isConstant(value))) return;
    this.listed.add(key);
    const shown = isInteger(value) && value.length < 20 ? value : `${value.slice(0, 6)}...`;
    this.report.fixed.add(`${name === '' ? shown : `${name}=${shown}`}, in ${this.describe(this.at)}`);
  }

  private describe(step: number): string {
    const {
      step: { method },
      url,
    } = this.exchanges[step]!;
    return `${method} ${pathName(url)}`;
  }
}

/** Makes later requests use what earlier responses give when the script runs, instead of what they gave then. */
export const correlate = (
  exchanges: readonly Exchange[],
  variables: Variables,
  context: Context,
): Omit<Plan, 'options'> => new Correlator(exchanges, variables, context).run();
