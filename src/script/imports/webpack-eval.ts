/**
 * In development mode, webpack writes each module as a string for `eval`. Code in `eval` is not compiled, so it could neither
 * import nor block. This puts the code in the place of each call.
 */
export function withoutWebpackEval(text: string): string {
  if (!text.includes('__webpack_require__')) return text;
  return text.replace(/^eval\((".*")\);$/gm, (call, literal: string) => {
    try {
      return `${JSON.parse(literal).replace(/^\/\/# source(Mapping)?URL=.*/gm, '')}\n`;
    } catch {
      return call;
    }
  });
}
