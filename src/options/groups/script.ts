import { anything, boolean, list, oneOf, text } from '../readers.ts';
import { flag, option, optional, RUNNER, toggle } from '../spec.ts';

/** How the script is loaded, and what it is given. */
export const SCRIPT_OPTIONS = {
  env: option(list(text), [], {
    ...RUNNER,
    flag: 'env',
    short: 'e',
    value: 'NAME=VALUE',
    repeat: 'whole',
    help: 'add a variable to __ENV',
  }),
  includeSystemEnvVars: option(
    boolean,
    true,
    flag('include-system-env-vars', undefined, 'pass the environment to __ENV (default: true)', RUNNER),
  ),
  type: optional(
    oneOf(['js', 'archive']),
    flag('type', 'TYPE', 'read the file as js or as an archive (default: by its contents)', { ...RUNNER, short: 't' }),
  ),
  config: optional(text, flag('config', 'FILE', 'JSON file with default options', { ...RUNNER, short: 'c' })),
  // Flags only: scripts have long read variables such as K6_SCENARIO for a choice of their own.
  selectedScenarios: option(list(text), [], {
    ...RUNNER,
    flag: 'scenario',
    value: 'NAME',
    repeat: 'commas',
    help: 'run only these scenarios of the script',
  }),
  once: toggle('once', 'run each scenario with one VU for one iteration', { ...RUNNER, env: undefined }),
  offline: toggle('offline', 'never download an import', { ...RUNNER, env: 'LOADWRIGHT_OFFLINE' }),
  updateImports: toggle('update-imports', 'download the https:// imports again, and pin what comes', {
    ...RUNNER,
    env: undefined,
  }),
  downloadJslib: toggle('download-jslib', 'download jslib.k6.io libraries instead of using the built-in ones', {
    ...RUNNER,
    env: 'LOADWRIGHT_DOWNLOAD_JSLIB',
  }),
  sharedPackages: option(
    list(text),
    [],
    flag('shared-packages', 'NAME', 'load these imports once a worker, for all its VUs', {
      env: 'LOADWRIGHT_SHARED_PACKAGES',
      repeat: 'commas',
    }),
  ),
  // What these ask for is always so: no usage is reported, and every script is read as modern JavaScript.
  noUsageReport: toggle('no-usage-report', '', { about: 'accepted; no usage report is ever sent' }),
  compatibilityMode: option(
    oneOf(['extended', 'base', 'experimental_enhanced']),
    'extended',
    flag('compatibility-mode', 'MODE', '', { ...RUNNER, about: 'accepted; every script is read as modern JavaScript' }),
  ),
  // Settings for other tools, which k6 also passes over in a local run.
  cloud: optional(anything, { about: "its name is the test's name in the history; the rest is ignored" }),
  ext: optional(anything, { about: 'its loadimpact key is the older place of cloud' }),
};
