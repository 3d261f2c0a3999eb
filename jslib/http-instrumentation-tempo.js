import exec from 'k6/execution';
import { addRequests, instrument } from './shared/instrumented-client.js';

const PROPAGATORS = {
  w3c: (trace, span, sampled) => ({ traceparent: `00-${trace}-${span}-0${sampled}` }),
  jaeger: (trace, span, sampled) => ({ 'uber-trace-id': `${trace}:${span.slice(8)}:0:${sampled}` }),
};

/** Not from `Math.random`: VUs with the same `randomSeed` must not share traces. */
const randomId = () => crypto.randomUUID().replaceAll('-', '');

/** It starts with the mark by which Grafana knows a load test's traces, and the upper digits of the time in nanoseconds. */
const traceId = () => `dc0718${(Date.now() * 1e6).toString(16).slice(0, 12)}${randomId().slice(18)}`;

function tracing({ propagator = 'w3c', sampling = 1 } = {}) {
  if (!Object.hasOwn(PROPAGATORS, propagator))
    throw new TypeError(`Unknown propagator "${propagator}". Choose from: w3c, jaeger.`);
  if (!(sampling >= 0 && sampling <= 1)) throw new RangeError(`sampling must be from 0 to 1, but is ${sampling}.`);
  return (send) => {
    const { metadata } = exec.vu.metrics;
    const trace = traceId();
    metadata.trace_id = trace;
    try {
      return send(PROPAGATORS[propagator](trace, randomId().slice(16), Math.random() < sampling ? 1 : 0));
    } finally {
      delete metadata.trace_id;
    }
  };
}

export class Client {
  constructor(options) {
    this.configure(options);
  }

  configure(options) {
    addRequests(this, tracing(options));
  }
}

export const instrumentHTTP = (options) => instrument(tracing(options));

export default { Client, instrumentHTTP };
