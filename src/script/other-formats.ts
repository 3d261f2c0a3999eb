// Files that people hand to a load-testing tool and that are no scripts. Each is told by how it starts, or by its name.

export interface OtherFormat {
  /** With its article. */
  name: string;
  /** What to do instead. Undefined if `new --from` reads it. */
  advice: string | undefined;
}

const HEAD_LENGTH = 64 * 1024;
const RECORD = 'Record its requests as a HAR, or copy them as curl commands, and pass that to loadwright new --from.';
const exportAs = (format: string): string => `Export it as ${format}, and pass that to loadwright new --from.`;

/** Matches XML by the name of its first element. */
const xml = (root: string): RegExp =>
  new RegExp(
    String.raw`^\s*(?:(?:<\?[^>]*>|<!--(?:(?!-->)[^])*-->|<![A-Z][^>]*>)\s*)*<(?:[\w-]+:)?(?:${root})[\s>/]`,
    'i',
  );
/** Matches a JSON object that holds a piece of text. */
const json = (piece: string): RegExp => new RegExp(String.raw`^\s*\{\s*(?=")[^]*?${piece}`);

const FORMATS: [name: string, content: RegExp, advice?: string, ending?: RegExp][] = [
  ['a JMeter plan', xml('jmeterTestPlan'), RECORD, /\.jmx$/i],
  ['a SoapUI project', xml('soapui-project'), RECORD],
  ['a WSDL description', xml('definitions|description'), RECORD, /\.wsdl$/i],
  ['a Tsung configuration', xml('tsung'), RECORD],
  ['a Visual Studio web test', xml('WebTest'), RECORD],
  ['a Burp Suite export', xml('items(?= burpVersion)'), RECORD],
  ['an HTML page', xml('html'), 'If it was a download, save the raw file instead.'],
  ['an XML document', /^\s*<\?xml\s/, RECORD],
  ['a HAR recording', /^\s*\{\s*"log"\s*:\s*\{/, undefined, /\.har$/i],
  ['an OpenAPI description', json(String.raw`"(openapi|swagger)"\s*:\s*"?\d`)],
  ['an OpenAPI description', /^["']?(openapi|swagger)["']?: +["']?\d/m],
  ['a Postman collection', json(String.raw`"_postman_id"|postman\.com/json/collection`)],
  ['a Postman environment', json('"_postman_variable_scope"'), 'Pass its collection to loadwright new --from.'],
  ['an Insomnia export', json('"__export_format"'), exportAs('a HAR')],
  ['an Insomnia export', /^type: +["']?\w+\.insomnia\.rest\//m, exportAs('a HAR')],
  ['an AsyncAPI description', /^(\s*\{\s*)?["']?asyncapi["']?\s*: *["']?\d/, RECORD],
  ['a RAML description', /^#%RAML/, exportAs('OpenAPI')],
  ['an API Blueprint', /^FORMAT: 1A/, exportAs('OpenAPI')],
  ['a Bruno request', /^meta \{\r?\n\s+name:/, exportAs('a Postman collection'), /\.bru$/i],
  ['an Artillery script', /^(?=[\s\S]*^scenarios:)[\s\S]*^ +(- )?flow:/my, RECORD],
  ['a Taurus configuration', /^execution:\s+- /m, RECORD],
  ['a Locust file', /^(from locust(\.\w+)* import|import locust\s*$)/m, RECORD],
  ['a Gatling simulation', /^import (static )?io\.gatling\./m, RECORD],
  [
    'a file of HTTP requests',
    /^(?:(?:[#@].*)?\r?\n)*(GET|POST|PUT|PATCH|DELETE) +(https?:|\/|\{\{)/,
    RECORD,
    /\.(http|hurl)$/i,
  ],
  ['a Protocol Buffers file', /^syntax = "proto[23]";/m, 'Load it from a script, with k6/net/grpc.', /\.proto$/i],
  ['a Fiddler archive', /(?!)/, exportAs('a HAR (HTTPArchive)'), /\.saz$/i],
  ['a Charles session', /(?!)/, exportAs('a HAR'), /\.chls[jxz]?$/i],
  ['a packet capture', /(?!)/, RECORD, /\.pcap(ng)?$/i],
  ['a ZIP archive', /^PK[^ -~]{2}/, 'Unpack it first.'],
];

/** A script may quote any of the formats. */
export const isScript = (text: string): boolean =>
  /^[ \t]*(export\s+(default|const|let|function|async|\{)|import\s.*['"]|module\.exports\b)/m.test(
    text.slice(0, HEAD_LENGTH),
  );

/** Ask only about a file that has failed as what it should be. */
export function otherFormat(text: string, file: string): OtherFormat | undefined {
  if (isScript(text) && !/^\s*[<{]/.test(text)) return undefined;
  const head = text.slice(0, HEAD_LENGTH);
  const found =
    FORMATS.find(([, content]) => head.search(content) >= 0) ?? FORMATS.find(([, , , ending]) => ending?.test(file));
  return found && { name: found[0], advice: found[2] };
}
