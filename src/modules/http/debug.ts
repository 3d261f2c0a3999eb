import type { VU } from '../../runtime/vu.ts';
import type { HopResult } from './measure.ts';

/** Writes a hop to the log, for `--http-debug`. */
export function logExchange({ host, id }: VU, { hop, head, body }: HopResult): void {
  const log = (message: string, headers: string, content: string | ArrayBuffer | Uint8Array | null): void => {
    let detail = headers.replaceAll('\r\n', '\n').trimEnd();
    if (host.options.httpDebug === 'full' && content !== null && content !== '') {
      detail += `\n\n${typeof content === 'string' ? content : `(${content.byteLength} bytes)`}`;
    }
    host.log({ level: 'info', message, detail, fields: { source: 'http-debug', vu: String(id) } });
  };
  if (hop !== null) log('Request:', hop.head, hop.body);
  if (head !== null) log('Response:', head.raw, body);
}
