import { bracketed, call, type Literals, pathFrom, quoted } from './code.ts';
import type { Body, Pair, Step } from './plan.ts';
import type { Variables } from './variables.ts';

const WITH_BODY: Record<string, string> = { POST: 'post', PUT: 'put', PATCH: 'patch', DELETE: 'del' };

export interface RequestCode {
  /** Statements that must come first. They declare names, so the request needs a block of its own. */
  before?: string[];
  /** The call that sends it alone. */
  call: string;
  /** The same request as an item of `http.batch`. */
  item: string;
}

interface BodyCode {
  code: string;
  before?: string[];
}

/** Writes the call for one request, and gathers the imports and files that the calls need. */
export class RequestWriter {
  readonly imports = new Set(["import http from 'k6/http';"]);
  /** The constant for each path. */
  readonly files = new Map<string, string>();
  private readonly variables: Variables;
  private readonly literals: Literals;
  private readonly scriptFile: string;
  private readonly shared: readonly Pair[];

  /** `shared` are the headers in the script's constant HEADERS. */
  constructor(variables: Variables, literals: Literals, scriptFile: string, shared: readonly Pair[]) {
    this.variables = variables;
    this.literals = literals;
    this.scriptFile = scriptFile;
    this.shared = shared;
  }

  /** `name` is what the request is reported under, if not its URL. */
  write(step: Step, url: string, name: string | undefined): RequestCode {
    const { method } = step;
    const body = step.body && this.body(step.body);
    const params = this.params(step, name);
    if (step.auth === 'aws') return this.signed(step, url, body, params);
    const isShort = body === undefined && (method === 'GET' || method === 'HEAD');
    const verb = isShort ? method.toLowerCase() : Object.hasOwn(WITH_BODY, method) ? WITH_BODY[method] : undefined;
    const methodCode = this.literals.text(method);
    const target = [url, ...(step.account ?? [])].map((text) => this.literals.text(text)).join(', ');
    const urlCode = step.account === undefined ? target : `withAccount(${target})`;
    const rest = body === undefined && params.length === 0 ? [] : [body?.code ?? 'null', ...params];
    const args = [...(verb === undefined ? [methodCode] : []), urlCode, ...(isShort ? params : rest)];
    return {
      before: body?.before,
      call: call(`http.${verb ?? 'request'}`, args),
      item: `[${[methodCode, urlCode, ...rest].join(', ')}]`,
    };
  }

  private signed(step: Step, url: string, body: BodyCode | undefined, params: string[]): RequestCode {
    this.imports.add("import { Endpoint, SignatureV4 } from 'https://jslib.k6.io/aws/0.14.0/signature.js';");
    const [accessKeyId, secretAccessKey] = step.account!;
    const login = this.literals.value({ ...step.aws, accessKeyId, secretAccessKey });
    const target = [step.method, url].map((text) => this.literals.text(text));
    const item = call('signedForAws', [login, ...target, body?.code ?? 'null', ...params]);
    return { before: body?.before, call: `http.request(...${item})`, item };
  }

  private file(path: string): string {
    const written = pathFrom(this.scriptFile, path);
    if (!this.files.has(written)) this.files.set(written, `FILE_${this.files.size + 1}`);
    return this.files.get(written)!;
  }

  private body(body: Body): BodyCode {
    const { literals } = this;
    if (body.kind === 'text') return { code: literals.text(body.text) };
    if (body.kind === 'json') {
      const spacing = body.indent?.includes('\t') ? quoted(body.indent) : body.indent?.length;
      return { code: `JSON.stringify(${literals.value(body.value)}${spacing ? `, null, ${spacing}` : ''})` };
    }
    if (body.kind === 'form') return { code: literals.value(Object.fromEntries(body.fields)) };
    if (body.kind === 'file') return { code: this.file(body.path) };
    this.imports.add("import { FormData } from 'https://jslib.k6.io/formdata/0.0.2/index.js';");
    const appended = body.parts.map((part) => {
      const data = 'file' in part ? this.file(part.file) : literals.text(part.text);
      const details = Object.entries({ filename: part.filename, content_type: part.type }).flatMap(([key, value]) =>
        value ? [literals.property(key, value)] : [],
      );
      // Bare bytes would get a file name.
      const value = details.length > 0 || 'file' in part ? bracketed('{', [`data: ${data}`, ...details]) : data;
      return `form.append(${literals.text(part.name)}, ${value});`;
    });
    return { code: 'form.body()', before: ['const form = new FormData({ exact: true });', ...appended] };
  }

  private params(step: Step, name: string | undefined): string[] {
    const isForm = step.body?.kind === 'multipart';
    const boundary: Pair = ['Content-Type', `multipart/form-data; boundary=${this.variables.mark('form.boundary')}`];
    const own = [
      ...step.headers.filter(([header, value]) => !this.shared.some((each) => each[0] === header && each[1] === value)),
      ...(isForm ? [boundary] : []),
    ].map(([header, value]) => this.literals.property(header, value));
    const all = this.shared.length > 0 ? ['...HEADERS', ...own] : own;
    const items = [
      all.length > 0 && `headers: ${own.length === 0 ? 'HEADERS' : bracketed('{', all)}`,
      name && `tags: { name: ${quoted(name)} }`,
      step.auth && step.auth !== 'aws' && `auth: '${step.auth}'`,
      ...Object.entries(step.params ?? {}).map(([key, value]) => this.literals.property(key, value)),
      (step.status ?? 0) >= 400 && `responseCallback: http.expectedStatuses(${step.status})`,
    ].filter((item) => typeof item === 'string');
    return items.length > 0 ? [bracketed('{', items)] : [];
  }
}
