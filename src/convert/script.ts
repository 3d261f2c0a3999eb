import { Bases } from './bases.ts';
import { bracketed, comment, indented, Literals, quoted } from './code.ts';
import { joinRepeats, type Pair, type Plan, type Step, without } from './plan.ts';
import { RequestWriter } from './request-code.ts';
import { HELPERS, importsFor, MISSING_VALUES } from './script-helpers.ts';
import type { Variables } from './variables.ts';

/** The client sets these itself. */
const AUTOMATIC = /^(:.*|content-length|connection|keep-alive|proxy-connection|transfer-encoding|te|upgrade)$/i;

const CAPTURE_WIDTH = 110;

/** k6's own modules are imported first. */
const sourceOf = (statement: string): string => statement.replace(/.* from '/, '').replace(/^https:/, 'z');

/** Parts a list wherever an item does not go on from the one before it. */
function runsOf<T>(items: readonly T[], continues: (item: T, previous: T) => boolean): T[][] {
  const runs: T[][] = [];
  for (const [index, item] of items.entries()) {
    if (index === 0 || !continues(item, items[index - 1]!)) runs.push([]);
    runs.at(-1)!.push(item);
  }
  return runs;
}

/** Such a request needs statements of its own around it, which a batch has no place for. */
const standsAlone = ({ body, guarded, after }: Step): boolean =>
  body?.kind === 'multipart' || guarded === true || after !== undefined;

/** Writes a plan as a script that k6 runs too. */
export class ScriptWriter {
  readonly bases: Bases;
  private readonly plan: Plan;
  private readonly variables: Variables;
  private readonly literals: Literals;
  private readonly requests: RequestWriter;
  private readonly shared: Pair[];

  constructor(plan: Plan, variables: Variables, file: string) {
    this.variables = variables;
    this.plan = { ...plan };
    this.bases = new Bases(plan, variables);
    this.plan.steps = plan.steps.map((step) => ({ ...step, headers: this.headers(step) }));
    this.literals = new Literals(variables);
    this.shared = this.sharedHeaders();
    this.requests = new RequestWriter(variables, this.literals, file, this.shared);
  }

  write(origin: string, typed: boolean): string {
    const { steps, options, imports = [], declarations = [], locals = [], functions = [] } = this.plan;
    const { inputs } = this.variables;
    const annotate = (type: string): string => (typed ? `: ${type}` : '');
    const captured = [...new Set(steps.flatMap(({ captures = [] }) => captures.map(({ name }) => name)))];
    const start = ['let res;', ...captured.map((name) => `let ${name}${typed ? " = ''" : ''};`), ...locals];
    const iteration = [start.join('\n'), ...this.groups(steps, 0), 'sleep(1);'].join('\n\n');
    const needsValues = captured.length > 0 || this.variables.uses('variable(');
    const ofValues = needsValues ? { missing_values: ['count==0'] } : {};
    const thresholds = { checks: ['rate>0.99'], http_req_failed: ['rate<0.01'], ...ofValues };
    const body = [
      [`export const options = ${this.literals.value({ ...options, thresholds })};`],
      [
        ...this.bases.declarations(),
        ...(steps.some(({ guarded }) => guarded) ? ["const WRITES = __ENV.WRITES === 'true';"] : []),
        ...inputs.map(({ name, variable, meaning, isForWrites }) => {
          const value = `required(${quoted(variable)})`;
          return `const ${name} = ${isForWrites ? `WRITES ? ${value} : ''` : value}; ${comment(meaning)}`;
        }),
        ...(needsValues ? [MISSING_VALUES] : []),
        ...[...this.requests.files].map(([path, name]) => `const ${name} = open(${quoted(path)}, 'b');`),
      ],
      declarations,
      this.shared.length > 0 ? [`const HEADERS = ${this.literals.value(Object.fromEntries(this.shared))};`] : [],
      [`export default function () {\n${indented(iteration)}\n}`],
      ...functions.map((code) => [code]),
    ];
    const code = body.flat().join('\n');
    const helpers = Object.entries(HELPERS).flatMap(([name, write]) =>
      new RegExp(`(?<!\\w|[^.]\\.)${name}\\(`).test(code) ? [[write(annotate)]] : [],
    );
    const fromK6 = ['check', steps.some(({ group }) => group) && 'group', 'sleep'].filter(Boolean);
    const head = [
      comment(`Made from ${origin}. It runs once; for load, add flags such as --vus 10 --duration 1m.`),
      `import { ${fromK6.join(', ')} } from 'k6';`,
      ...[...new Set([...this.requests.imports, ...importsFor(code), ...imports])].sort((a, b) =>
        sourceOf(a).localeCompare(sourceOf(b), 'en'),
      ),
    ];
    return `${[head, ...body, ...helpers]
      .filter((lines) => lines.length > 0)
      .map((lines) => lines.join('\n'))
      .join('\n\n')}\n`;
  }

  /** The headers that every request has, each with the value that most of them give it. */
  private sharedHeaders(): Pair[] {
    const { steps } = this.plan;
    return steps[0]!.headers.flatMap(([name]): Pair[] => {
      const values = steps.map(({ headers }) => headers.find(([each]) => each === name)?.[1]);
      const isUsual = (value: unknown): boolean =>
        values.filter((each) => each === value).length > Math.max(1, steps.length / 2);
      const usual = values.includes(undefined) ? undefined : [...new Set(values)].find(isUsual);
      // A value that an iteration sets cannot be a constant.
      return usual === undefined || this.usesLocal(usual) ? [] : [[name, usual]];
    });
  }

  /** Whether a text names something that each iteration declares. */
  private usesLocal(text: string): boolean {
    const { steps, locals = [] } = this.plan;
    const names = [
      ...steps.flatMap(({ captures = [] }) => captures.map(({ name }) => name)),
      ...locals.flatMap((line) => /^(?:const|let) ([\w$]+)/.exec(line)?.[1] ?? []),
    ];
    const words = this.variables.split(text).flatMap((piece, index) => (index % 2 === 0 ? [] : piece.split(/[^\w$]+/)));
    return words.some((word) => names.includes(word));
  }

  /** A server that checks `Origin` or `Referer` must find itself there, wherever BASE_URL points. */
  private headers(step: Step): Pair[] {
    const isImplied = ([name, value]: Pair): boolean =>
      step.body?.kind === 'form' && /^content-type$/i.test(name) && value === 'application/x-www-form-urlencoded';
    return joinRepeats(without(step.headers, AUTOMATIC).filter((header) => !isImplied(header))).map(([name, value]) => {
      const isOwn = /^(origin|referer)$/i.test(name) && this.bases.has(value);
      return [name, isOwn ? this.bases.locate(value).join('') : value];
    });
  }

  private groups(steps: readonly Step[], depth: number): string[] {
    const nameOf = ({ group }: Step): string | undefined => [group ?? []].flat()[depth] || undefined;
    return runsOf(steps, (step, previous) => nameOf(step) === nameOf(previous)).flatMap((run) => {
      // Two colons part the names in a group's path.
      const name = nameOf(run[0]!)?.replace(/:{2,}/g, ':');
      if (name === undefined) return this.batches(run);
      // Think time is no part of a group's duration.
      const [{ pause, ...first }, ...others] = run as [Step, ...Step[]];
      const code = this.groups([first, ...others], depth + 1).join('\n\n');
      return [...(pause ? [`sleep(${pause});`] : []), `group(${quoted(name)}, () => {\n${indented(code)}\n});`];
    });
  }

  private batches(steps: readonly Step[]): string[] {
    const joins = (step: Step, previous: Step): boolean =>
      step.alongside === true && !standsAlone(step) && !standsAlone(previous);
    return runsOf(steps, joins).map((run) => this.together(run));
  }

  private request(step: Step) {
    const [base, rest] = this.bases.locate(step.url);
    const path = this.variables.shown(rest.replace(/^https?:\/\/[^/]*|[?#].*/gis, '')) || '/';
    // A name keeps ids and credentials out of the results.
    const name = step.name ?? (this.variables.has(rest) ? path : undefined);
    const label = `${this.variables.shown(step.method)} ${name ?? path}`;
    return { ...this.requests.write(step, base + rest, name), label };
  }

  private cookies({ url, cookies = [] }: Step): string[] {
    return cookies.map((cookie) => {
      const args = [this.bases.locate(url)[0], ...cookie].map((text) => this.literals.text(text));
      return `http.cookieJar().set(${args.join(', ')}, { path: '/' });`;
    });
  }

  /** The checks and captures of a step, whose response is in `response`. */
  private reading({ status, checks = [], captures = [] }: Step, label: string, response: string): string[] {
    const ofStatus =
      status === undefined
        ? { name: `${label} succeeds`, test: 'r.status >= 200 && r.status < 400' }
        : { name: `${label} is ${status}`, test: `r.status === ${status}` };
    const items = [ofStatus, ...checks].map(({ name, test }) => `${quoted(name)}: (r) => ${test}`);
    return [
      `check(${response}, ${items.length === 1 ? `{ ${items[0]} }` : bracketed('{', items)});`,
      ...captures.map(({ name, expression }) => {
        const read = expression.replace(/(?<=^|[(\s])res(?=[.,)])/, response);
        const start = `${name} = found(${quoted(name)}, () =>`;
        return start.length + read.length < CAPTURE_WIDTH ? `${start} ${read});` : `${start}\n  ${read},\n);`;
      }),
    ];
  }

  /** One request, or several that are sent side by side. */
  private together(steps: readonly Step[]): string {
    const requests = steps.map((step) => this.request(step));
    const [{ pause, guarded, after = [] }, { before, call }] = [steps[0]!, requests[0]!];
    const items = indented(requests.map(({ item }) => `${item},`).join('\n'));
    const code = [
      ...(before ?? []),
      steps.length === 1 ? `res = ${call};` : `res = http.batch([\n${items}\n]);`,
      ...steps.flatMap((step, at) =>
        this.reading(step, requests[at]!.label, steps.length === 1 ? 'res' : `res[${at}]`),
      ),
      ...after,
    ].join('\n');
    const lead = [
      ...(pause ? [`sleep(${pause});`] : []),
      ...steps.flatMap((step) => [
        ...(step.comment ? [comment(step.comment)] : []),
        ...(step.before ?? []),
        ...this.cookies(step),
      ]),
    ];
    const needsBlock = guarded || before !== undefined;
    return [...lead, needsBlock ? `${guarded ? 'if (WRITES) ' : ''}{\n${indented(code)}\n}` : code].join('\n');
  }
}
