import { suggestion } from '../../base/suggest.ts';
import { DOUBTS } from '../../metrics/doubts.ts';
import { readObserved } from '../observe.ts';
import { dictionary, list, oneOf, orPairs, type Reader, scalar, text, warn } from '../readers.ts';
import { flag, option, RUNNER, toggle } from '../spec.ts';
import { flagThreshold, readThresholds } from '../thresholds.ts';

export const DEFAULT_SYSTEM_TAGS = [
  ...['proto', 'subproto', 'status', 'method', 'url', 'name', 'group', 'check', 'error', 'error_code'],
  ...['tls_version', 'scenario', 'service', 'expected_response'],
];

const SYSTEM_TAGS = [...DEFAULT_SYSTEM_TAGS, 'vu', 'iter', 'ip', 'ocsp_status'];

const systemTag: Reader<string> = (value, path) => {
  const name = text(value, path);
  if (!SYSTEM_TAGS.includes(name))
    warn(`${path}: "${name}" is not a system tag and is ignored.${suggestion(name, SYSTEM_TAGS)}`);
  return name;
};

/** What is measured, and how it is judged. */
export const METRIC_OPTIONS = {
  thresholds: option(readThresholds, [], { about: 'the conditions on metrics under which the run passes' }),
  threshold: option(
    list(flagThreshold),
    [],
    flag('threshold', 'METRIC:CONDITION', "add a threshold to the script's, such as 'http_req_duration:p(95)<200'", {
      ...RUNNER,
      repeat: 'whole',
      env: undefined,
    }),
  ),
  noThresholdAbort: toggle('no-threshold-abort', 'judge the thresholds, but ignore their abortOnFail', {
    ...RUNNER,
    env: undefined,
  }),
  noThresholds: toggle('no-thresholds', 'ignore the thresholds', RUNNER),
  strict: toggle('strict', 'fail a threshold that has no samples', { ...RUNNER, env: 'LOADWRIGHT_STRICT' }),
  failOn: option(
    list(oneOf(DOUBTS)),
    [],
    flag('fail-on', 'LIST', `exit 99 on these doubts: ${DOUBTS.join(', ')}`, {
      ...RUNNER,
      repeat: 'commas',
      env: 'LOADWRIGHT_FAIL_ON',
    }),
  ),
  observe: option(
    list(readObserved),
    [],
    flag('observe', 'SOURCE', "add the server's side: server-timing, prometheus=URL, pid=N or traces[=URL]", {
      ...RUNNER,
      repeat: 'whole',
      env: undefined,
    }),
  ),
  recordPauses: toggle('record-pauses', 'count the time that VUs pause for, as loadwright_paused', {
    ...RUNNER,
    env: undefined,
  }),
  tags: option(
    orPairs('=:', dictionary(scalar)),
    {},
    flag('tag', 'NAME=VALUE', 'add a tag to every sample', { repeat: 'whole', env: 'K6_TAGS' }),
  ),
  systemTags: option(
    list(systemTag),
    DEFAULT_SYSTEM_TAGS,
    flag('system-tags', 'LIST', 'the built-in tags to record', { repeat: 'commas' }),
  ),
  features: option(
    list(text),
    [],
    flag('features', 'LIST', 'k6 features: merge-run-tags, freeze-env', { ...RUNNER, repeat: 'commas' }),
  ),
};
