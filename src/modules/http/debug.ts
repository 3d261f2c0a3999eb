import type { Body } from '../../net/http/payload.ts';
import type { VU } from '../../runtime/vu.ts';
import type { HopResult } from './hop-result.ts';

/** Writes a hop to the log, for `--http-debug`. */
export function logExchange({ host, id }: VU, { hop, head, body }: HopResult): void {
  const log = (message: string, headers: string, content: Body | ArrayBuffer | null): void => {
    let detail = headers.replaceAll('\r\n', '\n').trimEnd();
    if (host.options.httpDebug === 'full' && content !== null && content !== '') {
      detail += `\n\n${typeof content === 'string' ? content : `(${content instanceof ArrayBuffer ? content.byteLength : content.length} bytes)`}`;
    }
    host.log({ level: 'info', message, detail, fields: { source: 'http-debug', vu: String(id) } });
  };
  if (hop !== null)
    log('Request:', `${hop.method} ${hop.path} ${head?.http2 ? head.protocol : 'HTTP/1.1'}\n${hop.lines}`, hop.body);
  if (head !== null) log('Response:', head.raw, body);
}
