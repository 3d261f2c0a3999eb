import { duration, integer, positiveDuration } from '../readers.ts';
import { functionName, readScenarios } from '../scenarios.ts';
import { flag, option, optional, RUNNER, toggle } from '../spec.ts';
import { vuCount, vuStages } from '../stages.ts';

/** The shape of the load, and the stages around it. */
export const LOAD_OPTIONS = {
  vus: optional(vuCount, flag('vus', 'N', 'number of virtual users', { short: 'u' })),
  duration: optional(positiveDuration, flag('duration', 'TIME', 'how long to run, such as 30s', { short: 'd' })),
  iterations: optional(integer(1), flag('iterations', 'N', 'total iterations, shared by the VUs', { short: 'i' })),
  stages: optional(
    vuStages,
    flag('stage', 'TIME:VUS', 'add a stage that ramps to a number of VUs', {
      short: 's',
      repeat: 'commas',
      env: 'K6_STAGES',
    }),
  ),
  scenarios: optional(readScenarios, { about: 'the load, as named scenarios that each have an executor' }),
  warmUp: option(
    duration,
    0,
    flag('warm-up', 'TIME', 'leave the first part of the load out of the results', { env: 'LOADWRIGHT_WARM_UP' }),
  ),
  // Old k6 had it before the externally-controlled executor's maxVUs.
  vusMax: optional(vuCount, { unsupported: true }),
  minIterationDuration: option(
    duration,
    0,
    flag('min-iteration-duration', 'TIME', 'pad shorter iterations with a sleep'),
  ),
  workers: optional(
    integer(1, 1024),
    flag('workers', 'N', 'worker threads (default: one a core)', { ...RUNNER, env: 'LOADWRIGHT_WORKERS' }),
  ),

  setupVU: optional(functionName, { about: 'the name of a function that each VU runs once' }),
  teardownVU: optional(functionName, { about: 'the name of a function that each VU runs when its scenario has ended' }),
  setupTimeout: option(positiveDuration, 60_000, { env: 'K6_SETUP_TIMEOUT', about: 'how long setup() may take' }),
  teardownTimeout: option(positiveDuration, 60_000, {
    env: 'K6_TEARDOWN_TIMEOUT',
    about: 'how long teardown() may take',
  }),
  handleSummaryTimeout: option(positiveDuration, 120_000, {
    env: 'K6_HANDLE_SUMMARY_TIMEOUT',
    about: 'how long handleSummary() may take',
  }),
  noSetup: toggle('no-setup', 'skip setup()'),
  noTeardown: toggle('no-teardown', 'skip teardown()'),
};
