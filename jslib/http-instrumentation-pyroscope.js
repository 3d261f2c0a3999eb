import exec from 'k6/execution';
import { addRequests, instrument } from './shared/instrumented-client.js';

/** Only what a header cannot hold is escaped. */
const headerText = (value) => String(value).replace(/[^ -~]+/g, (text) => encodeURIComponent(text.toWellFormed()));

function baggage(url, _body, params) {
  const members = {
    // Outside Grafana Cloud this is the word undefined.
    test_run_id: __ENV.K6_CLOUDRUN_TEST_RUN_ID,
    // There is no scenario in setup and teardown.
    ...(typeof __ITER === 'number' && { scenario: exec.scenario.name }),
    name: params?.tags?.name ?? url,
  };
  const pairs = Object.entries(members).map(([key, value]) => `k6.${key}=${headerText(value)}`);
  return { baggage: pairs.join(',') };
}

/** A header that the script sets too gets both values. */
function appended(own, added) {
  const given = new Map(Object.entries(own ?? {}).map(([name, value]) => [name.toLowerCase(), `${value},`]));
  return Object.fromEntries(
    Object.entries(added ?? {}).map(([name, value]) => [name, (given.get(name.toLowerCase()) ?? '') + value]),
  );
}

const labelling = (generateHeaders) => (send, url, body, params) =>
  send(appended(params?.headers, generateHeaders(url, body, params)));

export class Client {
  constructor(generateHeaders) {
    this.generateHeaders = generateHeaders ?? baggage;
    addRequests(
      this,
      labelling((...request) => this.generateHeaders(...request)),
    );
  }
}

export const instrumentHTTP = (generateHeaders) => instrument(labelling(generateHeaders ?? baggage));

export default { Client, instrumentHTTP };
