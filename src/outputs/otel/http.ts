import { gzipSync } from 'node:zlib';
import { ServiceClient } from '../../service-http/client.ts';
import { expectSuccess } from '../delivery/http.ts';
import { Received } from '../protobuf.ts';
import type { Exporter } from './index.ts';
import { FLAG, type OtelSettings } from './settings.ts';

/** As the OTLP specification lists them. It forbids sending again after any other. */
const RETRYABLE = [429, 502, 503, 504];
const PROTOBUF = 'application/x-protobuf';

export function httpExporter({ url, headers, tls, timeout, compresses }: OtelSettings): Exporter {
  const client = new ServiceClient(FLAG, {
    inBackground: true,
    headers: { ...headers, 'content-type': PROTOBUF, 'content-encoding': compresses ? 'gzip' : undefined },
    tls,
    timeout,
  });
  return {
    async post(body) {
      const answer = await client.post(url, compresses ? gzipSync(body) : body);
      // A collector explains a failure in a `google.rpc.Status`, and a proxy before it in text.
      const isStatus = answer.headers['content-type']?.startsWith(PROTOBUF);
      const reason = isStatus ? Buffer.from(new Received(answer.body).string(2)) : answer.body;
      expectSuccess({ ...answer, body: reason }, (status) => RETRYABLE.includes(status));
      return answer.body;
    },
    close: () => client.close(),
  };
}
