import { hostAndPort, redisUrl } from '../addresses.ts';
import { integer, positiveDuration } from '../readers.ts';
import { MAX_SEGMENTS, readSegment, readSequence } from '../segments.ts';
import { flag, option, optional, RUNNER, toggle, unsupportedToggle } from '../spec.ts';

export const TOKEN_VARIABLE = 'LOADWRIGHT_AGENT_TOKEN';
const REDIS_VARIABLE = 'LOADWRIGHT_REDIS';
/** Whoever has these can run code on the agents, so they go into no archive and to no agent's script. */
export const AGENT_CREDENTIALS = [TOKEN_VARIABLE, REDIS_VARIABLE];

/** Controlling a run from outside, and splitting it over machines. */
export const CONTROL_OPTIONS = {
  paused: toggle('paused', 'make the VUs, then wait for loadwright resume', { short: 'p' }),
  linger: toggle('linger', 'stay after the test, until Ctrl-C', { short: 'l' }),
  noMemoryCheck: toggle('no-memory-check', 'make the VUs even if they do not seem to fit in memory', {
    ...RUNNER,
    env: 'LOADWRIGHT_NO_MEMORY_CHECK',
  }),
  address: optional(
    hostAndPort,
    flag('address', 'HOST:PORT', 'serve the REST API here, such as localhost:6565', { ...RUNNER, short: 'a' }),
  ),
  profilingEnabled: unsupportedToggle('profiling-enabled'),
  executionSegment: optional(
    readSegment,
    flag('execution-segment', 'FROM:TO', 'run only this part of the test, such as 0:1/4', { env: undefined }),
  ),
  executionSegmentSequence: optional(
    readSequence,
    flag('execution-segment-sequence', 'LIST', 'the ends of all the parts, such as 0,1/4,1/2,1', { env: undefined }),
  ),
  agents: optional(
    integer(1, MAX_SEGMENTS),
    flag('agents', 'N', 'spread the load over this many agents', { ...RUNNER, env: undefined }),
  ),
  redis: optional(
    redisUrl,
    flag('redis', 'URL', 'the Redis server where coordinator and agents meet', { ...RUNNER, env: REDIS_VARIABLE }),
  ),
  agentTimeout: option(
    positiveDuration,
    60_000,
    flag('agent-timeout', 'TIME', 'how long to wait for the agents (default: 1m)', {
      ...RUNNER,
      env: 'LOADWRIGHT_AGENT_TIMEOUT',
    }),
  ),
};
