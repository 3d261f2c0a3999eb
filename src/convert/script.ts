import { dirname, relative, resolve, sep } from 'node:path';
import { bracketed, call, comment, indented, Literals, quoted } from './code.ts';
import { type Body, joinRepeats, type Pair, type Plan, type Step, without } from './plan.ts';
import type { Variables } from './variables.ts';

const ORIGIN = /^https?:\/\/[^/?#@]*(?=[/?#]|$)/i;
const WITH_BODY: Record<string, string> = { POST: 'post', PUT: 'put', PATCH: 'patch', DELETE: 'del' };
/** The client sets these itself. */
const AUTOMATIC = /^(:.*|content-length|connection|keep-alive|proxy-connection|transfer-encoding|te|upgrade)$/i;

/** Writes a plan as a script that k6 runs too. */
export class ScriptWriter {
  private readonly plan: Plan;
  private readonly variables: Variables;
  private readonly folder: string;
  private readonly literals: Literals;
  private readonly imports = new Set(["import http from 'k6/http';"]);
  private readonly bases = new Map<string, string>();
  private readonly files = new Map<string, string>();
  private readonly shared: Pair[];

  constructor(plan: Plan, variables: Variables, file: string) {
    this.variables = variables;
    this.plan = { ...plan };
    for (const { url } of plan.steps) this.locate(url);
    this.plan.steps = plan.steps.map((step) => ({ ...step, headers: this.headers(step) }));
    this.folder = dirname(resolve(file));
    this.literals = new Literals(variables);
    const [first, ...others] = this.plan.steps;
    this.shared = first!.headers.filter(
      ([name, value]) =>
        others.length > 0 &&
        others.every(({ headers }) => headers.some((each) => each[0] === name && each[1] === value)),
    );
  }

  write(origin: string, typed: boolean): string {
    const { steps, options } = this.plan;
    const { inputs } = this.variables;
    const body = this.groups();
    const thresholds = { checks: ['rate>0.99'], http_req_failed: ['rate<0.01'] };
    const fromK6 = ['check', steps.some(({ group }) => group) && 'group', 'sleep'].filter(Boolean);
    if (this.variables.uses('encoding.')) this.imports.add("import encoding from 'k6/encoding';");
    const declared = steps.flatMap(({ captures = [] }) =>
      captures.map(({ name }) => `let ${name}${typed ? " = ''" : ''};`),
    );
    const blocks = [
      [
        comment(`Made from ${origin}. It runs once; for load, add flags such as --vus 10 --duration 1m.`),
        `import { ${fromK6.join(', ')} } from 'k6';`,
        ...[...this.imports].sort(),
      ],
      [`export const options = ${this.literals.value({ ...options, thresholds })};`],
      [
        ...[...this.bases].map(([base, name]) => `const ${name} = __ENV.${name} || ${this.literals.text(base)};`),
        ...inputs.map(
          ({ name, variable, meaning }) => `const ${name} = required(${quoted(variable)}); ${comment(meaning)}`,
        ),
        ...(steps.some(({ guarded }) => guarded) ? ["const WRITES = __ENV.WRITES === 'true';"] : []),
        ...[...this.files].map(([path, name]) => `const ${name} = open(${quoted(path)}, 'b');`),
      ],
      this.shared.length > 0 ? [`const HEADERS = ${this.literals.value(Object.fromEntries(this.shared))};`] : [],
      [
        `export default function () {\n${indented([['let res;', ...declared].join('\n'), ...body, 'sleep(1);'].join('\n\n'))}\n}`,
      ],
      inputs.length === 0
        ? []
        : [
            `function required(name${typed ? ': string' : ''}) {`,
            `  if (!__ENV[name]) throw new Error(\`Set the variable \${name}, or pass -e \${name}=...\`);`,
            '  return __ENV[name];\n}',
          ],
    ];
    return `${blocks
      .filter((lines) => lines.length > 0)
      .map((lines) => lines.join('\n'))
      .join('\n\n')}\n`;
  }

  /** A server that checks `Origin` or `Referer` must find itself there, wherever BASE_URL points. */
  private headers(step: Step): Pair[] {
    return joinRepeats(without(step.headers, AUTOMATIC)).map(([name, value]) => {
      const isOwn = /^(origin|referer)$/i.test(name) && this.bases.has(ORIGIN.exec(value)?.[0] ?? '');
      return [name, isOwn ? this.locate(value).join('') : value];
    });
  }

  private groups(): string[] {
    const runs: Step[][] = [];
    for (const step of this.plan.steps) {
      if (runs.length === 0 || runs.at(-1)![0]!.group !== step.group) runs.push([]);
      runs.at(-1)!.push(step);
    }
    return runs.map((steps) => {
      const code = steps.map((step) => this.step(step)).join('\n\n');
      // Two colons part the names in a group's path.
      const name = steps[0]!.group?.replace(/:{2,}/g, ':');
      return name ? `group(${quoted(name)}, () => {\n${indented(code)}\n});` : code;
    });
  }

  /** Parts a URL into the mark of its base, and the rest. */
  private locate(url: string): Pair {
    const { base: preferred } = this.plan;
    const base = preferred !== undefined && url.startsWith(preferred) ? preferred : ORIGIN.exec(url)?.[0];
    if (base === undefined) return ['', url];
    if (this.variables.has(base)) return [base, url.slice(base.length)];
    if (!this.bases.has(base))
      this.bases.set(base, this.bases.size === 0 ? 'BASE_URL' : `BASE_URL_${this.bases.size + 1}`);
    return [this.variables.mark(this.bases.get(base)!), url.slice(base.length)];
  }

  private file(path: string): string {
    const fromScript = relative(this.folder, path).split(sep).join('/');
    const written = /^(\.\.\/|[a-z]:)/i.test(fromScript) ? fromScript : `./${fromScript}`;
    if (!this.files.has(written)) this.files.set(written, `FILE_${this.files.size + 1}`);
    return this.files.get(written)!;
  }

  private body(body: Body): { code: string; before?: string[] } {
    const { literals } = this;
    if (body.kind === 'text') return { code: literals.text(body.text) };
    if (body.kind === 'json') return { code: `JSON.stringify(${literals.value(body.value)})` };
    if (body.kind === 'form') return { code: literals.value(Object.fromEntries(body.fields)) };
    if (body.kind === 'file') return { code: this.file(body.path) };
    this.imports.add("import { FormData } from 'https://jslib.k6.io/formdata/0.0.2/index.js';");
    const appended = body.parts.map((part) => {
      const data = 'file' in part ? this.file(part.file) : literals.text(part.text);
      const details = Object.entries({ filename: part.filename, content_type: part.type }).flatMap(([key, value]) =>
        value ? [literals.property(key, value)] : [],
      );
      const value = details.length > 0 ? bracketed('{', [`data: ${data}`, ...details]) : data;
      return `form.append(${literals.text(part.name)}, ${value});`;
    });
    return { code: 'form.body()', before: ['const form = new FormData();', ...appended] };
  }

  private params(step: Step, name: string | undefined): string[] {
    const isForm = step.body?.kind === 'multipart';
    const boundary: Pair = ['Content-Type', `multipart/form-data; boundary=${this.variables.mark('form.boundary')}`];
    const own = [
      ...step.headers.filter(([header]) => !this.shared.some(([each]) => each === header)),
      ...(isForm ? [boundary] : []),
    ].map(([header, value]) => this.literals.property(header, value));
    const all = this.shared.length > 0 ? ['...HEADERS', ...own] : own;
    const items = [
      all.length > 0 && `headers: ${own.length === 0 ? 'HEADERS' : bracketed('{', all)}`,
      name && `tags: { name: ${quoted(name)} }`,
      step.auth && `auth: '${step.auth}'`,
      (step.status ?? 0) >= 400 && `responseCallback: http.expectedStatuses(${step.status})`,
    ].filter((item) => typeof item === 'string');
    return items.length > 0 ? [bracketed('{', items)] : [];
  }

  private step(step: Step): string {
    const { method, status, captures = [] } = step;
    const [base, rest] = this.locate(step.url);
    const path = this.variables.shown(rest.replace(/^https?:\/\/[^/]*|[?#].*/gis, '')) || '/';
    // A name keeps ids and credentials out of the results.
    const name = step.name ?? (this.variables.has(rest) ? path : undefined);
    const body = step.body && this.body(step.body);
    const params = this.params(step, name);
    const isShort = body === undefined && (method === 'GET' || method === 'HEAD');
    const verb = isShort ? method.toLowerCase() : Object.hasOwn(WITH_BODY, method) ? WITH_BODY[method] : undefined;
    const args = [
      ...(verb === undefined ? [this.literals.text(method)] : []),
      this.literals.text(base + rest),
      ...(isShort || (body === undefined && params.length === 0) ? [] : [body?.code ?? 'null']),
      ...params,
    ];
    const [outcome, test] =
      status === undefined
        ? ['succeeds', 'r.status >= 200 && r.status < 400']
        : [`is ${status}`, `r.status === ${status}`];
    const code = [
      ...(body?.before ?? []),
      `res = ${call(`http.${verb ?? 'request'}`, args)};`,
      `check(res, { ${quoted(`${this.variables.shown(method)} ${name ?? path} ${outcome}`)}: (r) => ${test} });`,
      ...captures.map(({ name: variable, from }) =>
        'json' in from
          ? `${variable} = String(res.json(${quoted(from.json)}));`
          : `${variable} = String(res.html().find(${quoted(`input[name="${from.input}"]`)}).attr('value'));`,
      ),
    ].join('\n');
    const lead = [...(step.pause ? [`sleep(${step.pause});`] : []), ...(step.comment ? [comment(step.comment)] : [])];
    const needsBlock = step.guarded || body?.before !== undefined;
    return [...lead, needsBlock ? `${step.guarded ? 'if (WRITES) ' : ''}{\n${indented(code)}\n}` : code].join('\n');
  }
}
