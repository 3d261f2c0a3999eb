export type Pair = [name: string, value: string];

export type Part = { name: string; type?: string; filename?: string } & ({ text: string } | { file: string });

export type Body =
  | { kind: 'text'; text: string }
  | { kind: 'json'; value: unknown; indent?: string }
  | { kind: 'form'; fields: Pair[] }
  | { kind: 'multipart'; parts: Part[] }
  /** The path is from the working folder. */
  | { kind: 'file'; path: string };

/** A value that later requests take from a response. If it is not there, the iteration fails by its name. */
export interface Capture {
  /** What the script calls it. */
  name: string;
  /** Code that reads it from the response `res`. */
  expression: string;
}

export interface Check {
  name: string;
  /** A condition on the response `r`, as code. */
  test: string;
}

/** One request. Any of its texts may hold marks, which stand for variables. */
export interface Step {
  method: string;
  url: string;
  headers: Pair[];
  body?: Body;
  /** Cookies to put into the jar first. */
  cookies?: Pair[];
  /** The user name and the password. */
  account?: Pair;
  /** How the account logs in, if not by basic authentication. */
  auth?: 'digest' | 'ntlm' | 'aws';
  /** What an AWS signature is for. The account is then the access key and its secret. */
  aws?: { region: string; service: string };
  /** Further entries of the request's params, such as `timeout`. */
  params?: Record<string, unknown>;
  /** The status to expect. By default, any below 400. */
  status?: number;
  /** What the request is reported under, if its URL holds ids. */
  name?: string;
  comment?: string;
  /** A list nests groups, from the outermost. */
  group?: string | string[];
  /** Seconds to wait first. */
  pause?: number;
  /** It is sent only with `-e WRITES=true`. */
  guarded?: boolean;
  /** It is sent together with the step before it. */
  alongside?: boolean;
  /** Beside the check of the status. */
  checks?: Check[];
  captures?: Capture[];
  /** Statements or comments to put before the request, as code. */
  before?: string[];
  /** The same after its checks and captures, where `res` is the response. */
  after?: string[];
}

/** What an input amounts to, whatever its format. */
export interface Plan {
  steps: Step[];
  /** The start of most URLs. By default, the origin of the first. */
  base?: string;
  /** In place of `base`, the servers of a description. The first is BASE_URL, and the others follow it. */
  servers?: string[];
  /** Its values are examples or made up, and were never sent. */
  hasOnlyExamples?: boolean;
  options: Record<string, unknown>;
  /** Whole import statements that the plan's own code needs. */
  imports?: string[];
  /** Code for the top of the script, after its constants. */
  declarations?: string[];
  /** Statements with which each iteration starts. */
  locals?: string[];
  /** Functions for the end of the script. */
  functions?: string[];
  /** What the user should know, such as what was left out. */
  notes: string[];
}

export const headerOf = (headers: readonly Pair[], name: string): string | undefined =>
  headers.find(([each]) => each.toLowerCase() === name)?.[1];

export const without = (headers: readonly Pair[], names: RegExp): Pair[] =>
  headers.filter(([name]) => !names.test(name));

/** One value for each header, as a script's object of headers can hold. */
export function joinRepeats(headers: readonly Pair[]): Pair[] {
  const joined = new Map<string, Pair>();
  for (const [name, value] of headers) {
    const key = name.toLowerCase();
    const earlier = joined.has(key) ? joined.get(key)![1] + (key === 'cookie' ? '; ' : ', ') : '';
    joined.set(key, [name, earlier + value]);
  }
  return [...joined.values()];
}

/** Files from other tools are read leniently: what has the wrong type counts as missing. */
export const recordOf = (value: unknown): Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Record<string, unknown>) : {};
export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');

/** Half of a surrogate pair, which JSON can hold, would make encodeURIComponent throw. */
export const percentEncoded = (text: string): string => encodeURIComponent(Buffer.from(text).toString());

export function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
