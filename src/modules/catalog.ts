import type { ModuleCatalog } from '../compiler/program.ts';

/** The modules that scripts can import, and which of their exports wait. It loads none of them. */
export const CATALOG = {
  k6: { blocking: ['sleep'], calling: { group: { position: 1 }, check: { position: 1, values: true } } },
  'k6/http': { blocking: ['get', 'head', 'post', 'put', 'patch', 'del', 'options', 'request', 'batch'] },
  'k6/metrics': {},
  'k6/data': {},
  'k6/execution': {},
  'k6/encoding': {},
  'k6/timers': {},
  'k6/options': {},
} as const satisfies ModuleCatalog;
