import type { Catalog } from './entry.ts';

export const DATA_MODULES: Catalog = {
  'k6/data': { load: () => import('../data.ts') },
  'k6/encoding': { load: () => import('../encoding.ts') },
  // The compiler would take `is` for `Object.is`, which calls nothing.
  'k6/html': { methods: ['is'], load: async () => (await import('../html/index.ts')).html },
  'k6/crypto': { load: async () => (await import('../crypto.ts')).crypto },
  'k6/secrets': { load: () => import('../secrets.ts') },
  'k6/experimental/webcrypto': {
    load: async () => ({ crypto: (await import('../../runtime/web-crypto.ts')).webCrypto() }),
  },
  'k6/experimental/fs': { load: async () => (await import('../fs.ts')).fs },
  'k6/experimental/csv': { load: () => import('../csv/index.ts') },
  // These constructors call `start`, which may block.
  'k6/experimental/streams': {
    blocking: ['ReadableStream', 'WritableStream'],
    load: async () => (await import('../streams.ts')).streams(),
  },
  'k6/experimental/timers': { load: async () => (await import('../../runtime/timers.ts')).timers },
  'k6/x/faker': { load: async () => (await import('../faker/index.ts')).faker },
  'k6/x/file': { load: () => import('../file/index.ts') },
  'loadwright/data': { load: () => import('../feeder.ts') },
};
