import type {
  ConstantArrivalRateScenario,
  Options as K6Options,
  Scenario as K6Scenario,
  ObjectThreshold,
  RampingArrivalRateScenario,
} from 'k6/options';

export interface ScenarioAdditions {
  /** An exported function that runs once before the scenario. It gets the test's setup data, and may return other data. */
  setup?: string;
  /** An exported function that runs once after the scenario's last iteration, with the scenario's data. */
  teardown?: string;
  /** As `Options.setupVU`, for this scenario. */
  setupVU?: string;
  /** As `Options.teardownVU`, for this scenario. */
  teardownVU?: string;
  /** The scenarios that must have ended first. `startTime` then counts from the end of the last. */
  startAfter?: string | string[];
}

export interface ArrivalAdditions {
  /** How the starts are spaced. The default is `'even'`. */
  arrivals?: 'even' | 'poisson';
  /** Chooses a Poisson schedule. By default it follows from the scenario's name. */
  seed?: number;
}

type ArrivalScenario = ConstantArrivalRateScenario | RampingArrivalRateScenario;

export type Scenario = (Exclude<K6Scenario, ArrivalScenario> | (ArrivalScenario & ArrivalAdditions)) &
  ScenarioAdditions;

export interface HttpDefaults {
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** Such as `'10s'`, or milliseconds. The default is 60 s. */
  timeout?: string | number;
  /** `'auto'`, the default, uses HTTP/2 where TLS offers it, `'1.1'` never does, and `'2'` always, on http:// too. */
  version?: 'auto' | '1.1' | '2';
}

/** Times are whole seconds, such as `'30s'`, and count from the start of the load. */
export interface ThresholdAdditions {
  /** The threshold must hold in every window of this length. */
  window?: string | number;
  /** Only samples from this time on are judged. */
  from?: string | number;
  /** Only samples up to this time are judged. */
  until?: string | number;
}

export type Threshold = string | (ObjectThreshold & ThresholdAdditions);

/** k6's options, and those that Loadwright adds. */
export interface Options extends K6Options {
  scenarios?: Record<string, Scenario>;
  thresholds?: Record<string, Threshold[]>;
  /**
   * An exported function that each VU runs once, before its first iteration. The VU keeps the cookies that it sets, and
   * its iterations get its result as their second argument.
   */
  setupVU?: string;
  /** An exported function that each VU runs when its scenario has ended, with the same two arguments as an iteration. */
  teardownVU?: string;
  /** The first part of the load, such as `'30s'`, to leave out of the results. */
  warmUp?: string | number;
  /** Imports that each worker loads once for all its VUs, such as `['lodash']`, as with `with { shared: 'worker' }`. */
  sharedPackages?: string[];
  /** The key-exchange groups to offer in TLS handshakes, such as `['X25519', 'P-256']`. */
  tlsGroups?: string[];
  /** Whether a VU resumes its TLS session when it connects to a server again. */
  tlsSessionResumption?: boolean;
  /** Whether GraphQL requests are counted by operation, and as failed if a 2xx response has `errors`. */
  graphql?: boolean;
  /** Defaults for all HTTP requests. The params of a request win. */
  http?: HttpDefaults;
  /** The addresses, ranges or CIDR blocks to send from. */
  localIPs?: string | string[];
}
