import { printable } from '../../base/text.ts';
import { WarningBudget } from '../../base/warning-budget.ts';
import { shownUrl } from '../../options/settings.ts';
import { BucketCounts, exponentialBucketOf } from '../bucket-counts.ts';
import { BatchRejected, Sender } from '../delivery/sender.ts';
import { sortedLabels } from '../labels.ts';
import type { Output, OutputContext } from '../output.ts';
import { Received } from '../protobuf.ts';
import { inGroupsOf, SeriesTable } from '../series-table.ts';
import { httpExporter } from './http.ts';
import { bucketOf, exportRequest, pointsOf } from './request.ts';
import { otelSettings } from './settings.ts';

/** Well under the 4 MB that a gRPC server takes by default. */
const POINTS_PER_REQUEST = 1000;

export interface Exporter {
  /** Resolves with the server's `ExportMetricsServiceResponse`. */
  post(body: Buffer): Promise<Buffer>;
  close(): void;
}

/** `--out opentelemetry`: OTLP over gRPC or HTTP. */
export async function openOpenTelemetry(context: OutputContext): Promise<Output> {
  const settings = otelSettings(context);
  const { protocol, prefix, isDelta } = settings;
  const exporter = protocol === 'grpc' ? (await import('./grpc.ts')).grpcExporter(settings) : httpExporter(settings);
  const description = `opentelemetry (${protocol}, ${shownUrl(settings.url)})`;
  const remarks = new WarningBudget();
  // A server can answer with success, and still reject some points or give a warning.
  const send = async (body: Buffer): Promise<void> => {
    const partial = new Received(await exporter.post(body)).nested(1);
    const [rejected, said] = [partial.uint(1), printable(partial.string(2).slice(0, 200))];
    if (rejected > 0) throw new BatchRejected(`the server rejected points: ${said || 'no reason given'}`, rejected);
    if (said !== '' && remarks.admit(said, said) === 'log')
      context.log({ level: 'warning', message: `Output ${description} has a warning from the server: ${said}` });
  };
  const sender = new Sender(
    { description, unit: 'data points', transport: { send, close: exporter.close } },
    context.log,
  );
  const table = new SeriesTable(
    ({ metric, tags }) => ({
      name: (prefix + metric.name).replace(/[^\w./-]/g, '_'),
      labels: sortedLabels(Object.entries(tags).filter(([key]) => key !== '')),
    }),
    () => new BucketCounts(settings.isExponential ? exponentialBucketOf : bucketOf),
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
