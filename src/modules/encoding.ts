import { toArrayBuffer, toBytes } from './bytes.ts';

/** Any other name means `std`, as in k6. */
const isUrlSafe = (variant: unknown): boolean => variant === 'url' || variant === 'rawurl';
const isRaw = (variant: unknown): boolean => variant === 'rawstd' || variant === 'rawurl';

export function b64encode(input: unknown, variant?: unknown): string {
  const standard = toBytes(input, 'b64encode()').toString('base64');
  const text = isUrlSafe(variant) ? standard.replaceAll('+', '-').replaceAll('/', '_') : standard;
  return isRaw(variant) ? text.replaceAll('=', '') : text;
}

export function b64decode(input: unknown, variant?: unknown, format?: unknown): string | ArrayBuffer {
  const text = String(input).replace(/[\r\n]/g, '');
  const digits = isRaw(variant) ? text : text.replace(/={1,2}$/, '');
  // Node's decoder passes over what it does not know, which would hand back wrong bytes.
  let fault = digits.search(isUrlSafe(variant) ? /[^\w-]/ : /[^A-Za-z0-9+/]/);
  if (fault < 0 && (isRaw(variant) ? text.length % 4 === 1 : text.length % 4 !== 0))
    fault = text.length - (text.length % 4);
  if (fault >= 0) {
    throw new Error(
      `illegal base64 data at input byte ${fault}. Check the variant: std, rawstd, url or rawurl (as in a JWT).`,
    );
  }
  const bytes = Buffer.from(digits, 'base64');
  return format === 's' ? bytes.toString() : toArrayBuffer(bytes);
}
