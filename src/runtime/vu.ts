import type { Metric, Tags } from '../metrics/definitions.ts';
import type { TagSet } from '../metrics/tag-set.ts';
import { HttpClient } from '../net/http/client.ts';
import { CookieStore } from '../net/http/cookies.ts';
import { VUNetwork } from '../net/socket/vu-network.ts';
import type { Host, ScenarioView } from './host.ts';
import { Strand } from './strand.ts';
import { stack } from './suspension.ts';
import type { Timer } from './timers.ts';

export type Phase = 'init' | 'setup' | 'iteration' | 'teardown' | 'handleSummary';

export interface Resource {
  close(): void;
}

/** Measures an iteration that has a due time from that time. */
export interface Lateness {
  /** `took` is the whole request, with the wait for a connection. */
  request(tags: TagSet, took: number, endedAt: number): void;
}

/** A virtual user: a coroutine, an instance of the script's modules, and what it has picked up on the network. */
export class VU extends Strand {
  readonly host: Host;
  /** From 1; the VUs that run setup, teardown and the summary have 0. */
  readonly id: number;
  phase: Phase = 'init';
  exports: Record<string, unknown> = {};
  /** The file whose top-level code is running, where `open` starts from. */
  loading = '';

  scenario: ScenarioView | null = null;
  iteration = -1;
  iterationInScenario = -1;
  iterationInTest = -1;
  /** Set only in the iterations of an arrival rate. */
  lateness: Lateness | null = null;

  /** What this VU's samples carry now. */
  tags: TagSet;
  metadata: Tags | null = null;
  /** `''`, or a path such as `::outer::inner`. */
  group = '';
  /** The run's and the scenario's tags, with the script's changes. */
  ownTags: Tags = {};
  private ungrouped: TagSet;

  // Made on first use.
  timers: Map<number, Timer> | null = null;
  random: (() => number) | null = null;
  /** Milliseconds of `sleep` inside groups, since the VU began. */
  slept = 0;
  /** Undefined is the default; null turns the judging of statuses off. */
  responseCallback: object | null | undefined;
  modules: Record<string, object> | null = null;
  private resources: Set<Resource> | null = null;
  private ownEnv: Record<string, string> | null = null;
  private scenarioEnv: Readonly<Record<string, string>> = NO_ENV;
  private ownNetwork: VUNetwork | null = null;
  private ownClient: HttpClient | null = null;
  private ownCookies: CookieStore | null = null;

  constructor(host: Host, id: number) {
    super();
    this.host = host;
    this.id = id;
    this.tags = this.ungrouped = host.recorder.noTags;
  }

  get network(): VUNetwork {
    this.ownNetwork ??= new VUNetwork(this.host.dialer, this.id);
    return this.ownNetwork;
  }

  get client(): HttpClient {
    this.ownClient ??= new HttpClient(this.network);
    return this.ownClient;
  }

  get cookies(): CookieStore {
    this.ownCookies ??= new CookieStore();
    return this.ownCookies;
  }

  get env(): Record<string, string> {
    if (this.ownEnv === null) {
      this.ownEnv = Object.assign({ ...this.host.env }, this.scenarioEnv);
      if (this.host.options.features.includes('freeze-env')) Object.freeze(this.ownEnv);
    }
    return this.ownEnv;
  }

  set env(env: Record<string, string>) {
    this.ownEnv = env;
  }

  /** Swaps one scenario's variables for another's. What the script itself wrote stays. */
  useEnv(variables: Readonly<Record<string, string>>): void {
    const previous = this.scenarioEnv;
    this.scenarioEnv = variables;
    if (this.ownEnv === null || Object.isFrozen(this.ownEnv)) {
      this.ownEnv = null;
      return;
    }
    for (const name of Object.keys(previous)) {
      if (Object.hasOwn(this.host.env, name)) this.ownEnv[name] = this.host.env[name]!;
      else delete this.ownEnv[name];
    }
    Object.assign(this.ownEnv, variables);
  }

  setTags(tags: Tags): void {
    this.ownTags = tags;
    this.ungrouped = this.host.recorder.noTags.withAll(tags);
    this.setGroup(this.group);
  }

  setGroup(path: string): void {
    this.group = path;
    this.tags = this.host.systemTags.group ? this.ungrouped.with('group', path) : this.ungrouped;
  }

  /** Adds tags that the script gave to a request, a check or a sample. */
  tagsWith(given: unknown): TagSet {
    let { tags } = this;
    if (given === undefined || given === null) return tags;
    if (typeof given !== 'object')
      throw new TypeError(`Tags must be an object, such as { name: 'login' }, not a ${typeof given}.`);
    for (const key of Object.keys(given)) {
      const value = (given as Record<string, unknown>)[key];
      if (value !== undefined && value !== null)
        tags = tags.with(key, typeof value === 'string' ? value : String(value));
    }
    return tags;
  }

  record(metric: Metric, tags: TagSet, value: number, time: number): void {
    this.host.recorder.add(metric, tags, value, time, this.metadata);
  }

  /** Throws if the `throw` option is set, and otherwise warns. */
  complain(message: string): void {
    if (this.host.options.throw) throw new TypeError(message);
    this.host.warnOnce(message);
  }

  /** The bytes sent and received since the last call. */
  takeTraffic(): [sent: number, received: number] {
    return this.ownNetwork?.takeTraffic() ?? [0, 0];
  }

  forgetCookies(): void {
    this.ownCookies?.clear();
  }

  disconnect(): void {
    this.ownClient?.closeIdle();
  }

  /** Has something that outlives iterations, such as a database connection, closed when this VU's work is over. */
  own(resource: Resource): void {
    this.resources ??= new Set();
    this.resources.add(resource);
  }

  disown(resource: Resource): void {
    this.resources?.delete(resource);
  }

  /** Ends this VU's work. */
  retire(): void {
    const { resources } = this;
    this.resources = null;
    this.disconnect();
    for (const resource of resources ?? []) resource.close();
  }

  protected override report(error: unknown): void {
    this.host.reportError(error);
  }
}

const NO_ENV = {};

/** The VU whose turn it is. `what` names the caller in the error if there is none. */
export function currentVU(what: string): VU {
  const { strand } = stack;
  const { owner } = strand;
  if (!(owner instanceof VU))
    throw new Error(`${what} was called from outside a VU, by a callback that no VU has caused.`);
  strand.assertMayAct();
  return owner;
}

/** The same, for what is forbidden in the init context. */
export function runningVU(what: string): VU {
  const vu = currentVU(what);
  if (vu.phase === 'init') {
    throw new Error(`${what} cannot be used in the init context. Move it into setup() or the default function.`);
  }
  return vu;
}

/** The same, for what is allowed only there. */
export function initVU(what: string): VU {
  const vu = currentVU(what);
  if (vu.phase !== 'init') {
    throw new Error(`${what} must be called in the init context. Move it to the top level of the script.`);
  }
  return vu;
}
