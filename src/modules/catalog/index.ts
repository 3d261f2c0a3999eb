import { CORE_MODULES } from './core.ts';
import { DATA_MODULES } from './data.ts';
import type { Catalog } from './entry.ts';
import { PROTOCOL_MODULES } from './protocols.ts';

/** The modules that scripts can import, and which of their calls wait. */
export const CATALOG: Catalog = {
  ...CORE_MODULES,
  ...DATA_MODULES,
  ...PROTOCOL_MODULES,
};
