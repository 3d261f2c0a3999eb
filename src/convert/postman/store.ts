import { invalid } from '../../base/failure.ts';
import { isCredential } from '../../base/redaction.ts';
import { bracketed, Literals, quoted } from '../code.ts';
import { listed } from '../notes.ts';
import { listOf, recordOf } from '../plan.ts';
import type { Variables } from '../variables.ts';
import { ANY_WORD, DYNAMIC } from './dynamic.ts';

export const REFERENCE = /\{\{([^{}]{1,200})\}\}/g;
const NEVER = Number.POSITIVE_INFINITY;
const MAX_EXPANSIONS = 1000;
/** What leads up to a value in JSON, a query or XML. */
const LABEL = /([\w.-]+)(?:["']?\s*[:=]\s*["']?|>)$/;

/** A value of any type, as Postman writes it into a request. */
export const valueText = (value: unknown): string =>
  value === undefined || value === null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value);

export const memberOf = (name: string): string =>
  /^[a-z_$][\w$]*$/i.test(name) ? `vars.${name}` : `vars[${quoted(name)}]`;

/** Postman's variables of all scopes. A script keeps them in one object, `vars`, which each iteration makes anew. */
export class Store {
  /** The variables that the converted scripts set, each with the first request that can see it. */
  readonly written = new Map<string, number>();
  /** The index of the request that is being read, or that follows the script that is. */
  position = 0;
  /** Those that the scripts left as comments would have set. */
  readonly writtenByComments = new Set<string>();
  readonly variables: Variables;
  private readonly values = new Map<string, unknown>();
  private readonly secrets = new Set<string>();
  /** Those in use, each with the first request that sends it. */
  private readonly used = new Map<string, number>();
  private readonly generators = new Set<string>();
  private expansions = 0;

  constructor(variables: Variables) {
    this.variables = variables;
  }

  /** A later definition replaces an earlier one. */
  define(list: unknown): void {
    for (const { id, key = id, value, type, disabled, enabled } of listOf(list).map(recordOf)) {
      if (typeof key !== 'string' || disabled === true || enabled === false) continue;
      this.values.set(key, value);
      if (type === 'secret') this.secrets.add(key);
    }
  }

  /** Its first value. Empty if it has none. */
  textOf(name: string): string {
    const text = valueText(this.values.get(name));
    return text === `{{${name}}}` ? '' : text;
  }

  /** For a script that reads or sets a variable. */
  use(name: string): void {
    if (!this.used.has(name)) this.used.set(name, NEVER);
  }

  write(name: string): void {
    this.written.set(name, Math.min(this.position, this.written.get(name) ?? NEVER));
  }

  /** Puts marks in place of each `{{name}}`. `label` names the header or the field that the text is the value of. */
  expand(text: string, label = '', trail: readonly string[] = []): string {
    return text.replace(REFERENCE, (_, name: string, at: number) => {
      const ownLabel = LABEL.exec(text.slice(Math.max(0, at - 100), at))?.[1] ?? '';
      const secretLabel = [label, ownLabel, name].find(isCredential) ?? (this.secrets.has(name) ? 'secret' : '');
      if (secretLabel !== '') this.secrets.add(name);
      if (name.startsWith('$') && !this.values.has(name)) {
        this.generators.add(name);
        return this.variables.mark(`${memberOf(name.slice(1)).replace('vars', 'fake')}()`);
      }
      // Postman reads a value's own references each time that it is used.
      if (!this.written.has(name) && this.textOf(name).search(REFERENCE) >= 0 && !this.hasSecretText(name))
        return this.expand(this.textOf(name), secretLabel, this.follow(name, trail));
      this.used.set(name, Math.min(this.position, this.used.get(name) ?? NEVER));
      return this.variables.mark(this.written.has(name) ? `variable(vars, ${quoted(name)})` : memberOf(name));
    });
  }

  /** The trail of references, one longer. Refuses a circle, and values that multiply. */
  follow(name: string, trail: readonly string[]): string[] {
    this.expansions = trail.length === 0 ? 0 : this.expansions + 1;
    if (trail.includes(name) || this.expansions > MAX_EXPANSIONS)
      throw invalid(
        `The variables ${listed([...trail, name])} refer to each other without end. Give one a plain value.`,
      );
    return [...trail, name];
  }

  /** The statements with which an iteration starts. Call this last. */
  locals(): string[] {
    const literals = new Literals(this.variables);
    const entries: string[] = [];
    const derived: string[] = [];
    // A value can bring further variables into use, which this loop then reaches too.
    for (const [name] of this.used) {
      const text = this.textOf(name);
      if (text.search(REFERENCE) < 0 || this.isSecret(name)) continue;
      const value = literals.text(this.expand(text, '', [name]));
      derived.unshift(`${memberOf(name)} ??= ${value};`);
    }
    for (const [name] of this.used) entries.push(literals.property(name, this.variables.mark(this.firstValue(name))));
    const generators = [...this.generators].map((name) =>
      literals.property(name.slice(1), this.variables.mark(`() => ${DYNAMIC.get(name) ?? ANY_WORD}`)),
    );
    return [
      ...(generators.length > 0 ? [`const fake = ${bracketed('{', generators)};`] : []),
      ...(entries.length > 0 ? [`const vars = ${bracketed('{', entries)};`, ...derived] : []),
    ];
  }

  get hasUndefined(): boolean {
    return [...this.used].some(([name]) => this.needsFirstValue(name) && !this.values.has(name));
  }

  notes(): string[] {
    const unknown = [...this.generators].filter((name) => !DYNAMIC.has(name));
    const stale = [...this.writtenByComments].filter((name) => (this.used.get(name) ?? NEVER) < NEVER);
    return [
      ...(unknown.length > 0 ? [`A random word stands in for ${listed(unknown)}.`] : []),
      ...(stale.length > 0 ? [`Requests use variables that those comments would have set: ${listed(stale, 10)}.`] : []),
    ];
  }

  /** Whether a request sends it before any script has set it. */
  private needsFirstValue(name: string): boolean {
    return this.used.get(name)! < (this.written.get(name) ?? NEVER);
  }

  private isSecret(name: string): boolean {
    return (
      this.secrets.has(name) || isCredential(name) || /\beyJ[\w-]{8,}\.|:\/\/[^/\s]+:[^/\s]+@/.test(this.textOf(name))
    );
  }

  /** Whether a secret has more to it than references, and perhaps a scheme such as `Bearer`. */
  private hasSecretText(name: string): boolean {
    return this.isSecret(name) && !/^(Bearer|Basic|Token)?\W*$/i.test(this.textOf(name).replace(REFERENCE, ''));
  }

  /** As code. A secret's value is never written, and the user must give what a request would otherwise lack. */
  private firstValue(name: string): string {
    const { variables } = this;
    const literals = new Literals(variables);
    const [isSecret, isWritten, text] = [this.isSecret(name), this.written.has(name), this.textOf(name)];
    const lacksValue = !this.values.has(name) || (text === '' && this.writtenByComments.has(name));
    if (this.needsFirstValue(name) ? isSecret || lacksValue : isSecret && !isWritten && text !== '')
      return literals.text(variables.input(`postman ${name}`, name, `the variable {{${name}}}`));
    const given = `__ENV.${variables.constant(name)}`;
    const hasValue =
      !isSecret &&
      this.values.has(name) &&
      text.search(REFERENCE) < 0 &&
      (text !== '' || !isWritten || this.needsFirstValue(name));
    const value = this.values.get(name);
    return hasValue ? `${given} ?? ${literals.value(typeof value === 'object' || text === '' ? text : value)}` : given;
  }
}
