import type { CategoryName } from '../../metrics/catalog.ts';
import type { ModuleFacts } from '../../program/program.ts';
import type { Host } from '../../runtime/host.ts';

/** What a module runs beside a worker, such as a browser. */
export interface Service {
  /** Before the worker's VUs are made, with the names of their scenarios. To reject refuses the run. */
  start(scenarios: readonly string[]): Promise<void>;
  /** After the load, in time for last samples. It has two seconds. */
  stop(): Promise<void>;
}

/** A module that scripts can import. Its code is loaded only into a run that imports it. */
export interface CatalogEntry extends ModuleFacts {
  load(): Promise<object>;
  /** A category of on-demand metrics, which are declared before any init code, so that thresholds can name them. */
  metrics?: CategoryName;
  /** Called before any init code, so it can declare metrics. */
  service?(host: Host): Promise<Service>;
}

export type Catalog = Record<string, CatalogEntry>;
