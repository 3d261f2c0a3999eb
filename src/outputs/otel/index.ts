import { printable } from '../../base/text.ts';
import { shownUrl } from '../../options/settings.ts';
import { ServiceClient } from '../../service-http/client.ts';
import { BucketCounts } from '../bucket-counts.ts';
import { expectSuccess } from '../delivery/http.ts';
import { BatchRejected, Sender } from '../delivery/sender.ts';
import { sortedLabels } from '../labels.ts';
import type { Output, OutputContext } from '../output.ts';
import { readFields } from '../protobuf.ts';
import { inGroupsOf, SeriesTable } from '../series-table.ts';
import { bucketOf, exportRequest, pointsOf } from './request.ts';
import { FLAG, type OtelSettings, otelSettings } from './settings.ts';

/** Well under the 4 MB that a gRPC server takes by default. */
const POINTS_PER_REQUEST = 1000;

export interface Exporter {
  /** Resolves with the server's `ExportMetricsServiceResponse`. */
  post(body: Buffer): Promise<Buffer>;
  close(): void;
}

function httpExporter({ url, headers, tls }: OtelSettings): Exporter {
  const client = new ServiceClient(FLAG, {
    inBackground: true,
    headers: { ...headers, 'content-type': 'application/x-protobuf' },
    tls,
  });
  return {
    async post(body) {
      const answer = await client.post(url, body);
      expectSuccess(answer);
      return answer.body;
    },
    close: () => client.close(),
  };
}

/** A server can answer with success, and still say that it has rejected some points. */
function partialRefusal(answer: Buffer): BatchRejected | undefined {
  try {
    const partial = readFields(readFields(answer).get(1) as Uint8Array);
    const reason = printable(`${partial.get(2) ?? 'no reason given'}`.slice(0, 200));
    const rejected = Number(partial.get(1));
    return rejected > 0 ? new BatchRejected(`the server rejected points: ${reason}`, rejected) : undefined;
  } catch {
    return undefined;
  }
}

/** `--out opentelemetry`: OTLP over gRPC or HTTP. */
export async function openOpenTelemetry(context: OutputContext): Promise<Output> {
  const settings = otelSettings(context);
  const { protocol, prefix, isDelta } = settings;
  const exporter = protocol === 'grpc' ? (await import('./grpc.ts')).grpcExporter(settings) : httpExporter(settings);
  const send = async (body: Buffer): Promise<void> => {
    const refusal = partialRefusal(await exporter.post(body));
    if (refusal !== undefined) throw refusal;
  };
  const description = `opentelemetry (${protocol}, ${shownUrl(settings.url)})`;
  const sender = new Sender(
    { description, unit: 'data points', transport: { send, close: exporter.close } },
    context.log,
  );
  const table = new SeriesTable(
    ({ metric, tags }) => ({
      name: (prefix + metric.name).replace(/[^\w./-]/g, '_'),
      labels: sortedLabels(Object.entries(tags).filter(([key]) => key !== '')),
    }),
    () => new BucketCounts(bucketOf),
  );

  let pushedAt: number | undefined;
  const push = (): void => {
    // Backed by Prometheus, a collector refuses a second value for the same millisecond.
    const period = {
      from: (isDelta ? pushedAt : undefined) ?? table.from!,
      to: Math.max(table.to, (pushedAt ?? 0) + 1),
    };
    pushedAt = period.to;
    const points = (isDelta ? table.takeChanges() : table.all()).flatMap((row) => pointsOf(row, settings));
    for (const group of inGroupsOf(POINTS_PER_REQUEST, points))
      sender.push({ body: exportRequest(group, period, settings), count: group.length });
  };
  return {
    description,
    addWindow(window) {
      table.add(window);
      if (table.isDue(settings.interval)) push();
    },
    close() {
      push();
      return sender.close();
    },
  };
}
