/** A shorter piece of base64 would turn up in other text by chance. */
const MIN_BASE64 = 6;

const jsonEscaped = (text: string): string => JSON.stringify(text).slice(1, -1);

const HTML_ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

function urlForms(text: string): string[] {
  // Going through bytes mends a lone surrogate, which the encoders refuse.
  const whole = Buffer.from(text).toString();
  const url = Object.assign(new URL('http://host'), { password: whole, pathname: `/x${whole}`, search: `x${whole}` });
  const encoded = [
    ...[encodeURIComponent(whole), encodeURI(whole), new URLSearchParams({ x: whole }).toString().slice(2)],
    ...[url.password, url.search.slice(2), ...(url.pathname.startsWith('/x') ? [url.pathname.slice(2)] : [])],
  ].filter((form) => form.length >= whole.length);
  return [...encoded, ...encoded.map((form) => form.replace(/%[0-9A-F]{2}/g, (code) => code.toLowerCase()))];
}

/** Inside a longer text, as in basic authentication, a secret may begin at any of the three bytes of a group. */
function base64Forms(text: string): string[] {
  const bytes = Buffer.from(text);
  const pieces = [0, 1, 2].map((offset) =>
    Buffer.concat([Buffer.alloc(offset), bytes])
      .toString('base64')
      .slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + bytes.length) * 4) / 3)),
  );
  const alone = bytes.toString('base64');
  return [alone, alone.replaceAll('=', ''), ...pieces]
    .filter((piece) => piece.length >= MIN_BASE64)
    .flatMap((piece) => [piece, piece.replaceAll('+', '-').replaceAll('/', '_'), encodeURIComponent(piece)]);
}

/** The ways in which a secret is written on its way through requests, responses and logs. */
export function formsOf(secret: string): Set<string> {
  const plain = new Set([secret, secret.trim(), secret.trim().replaceAll('\r\n', '\n')]);
  const forms = [...plain]
    .filter((text) => text.trim() !== '')
    .flatMap((text) => [
      text,
      jsonEscaped(text),
      jsonEscaped(jsonEscaped(text)),
      jsonEscaped(text).replaceAll('/', '\\/'),
      jsonEscaped(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
      text.replace(/[&<>"']/g, (character) => HTML_ESCAPES[character]!),
      // Headers are read byte by byte.
      Buffer.from(text).toString('latin1'),
      ...urlForms(text),
      ...base64Forms(text),
    ]);
  return new Set(forms);
}
