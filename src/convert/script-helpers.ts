/** A parameter's type, which only a TypeScript file gets. */
type Annotate = (type: string) => string;

/** The functions that a script may get at its end. Each is written only if the script calls it. */
export const HELPERS: Record<string, (type: Annotate) => string> = {
  required: (type) => `function required(name${type('string')}) {
  if (!__ENV[name]) throw new Error(\`Set the variable \${name}, or pass -e \${name}=...\`);
  return __ENV[name];
}`,

  originOf: (type) => `function originOf(url${type('string')}) {
  return url.split('/').slice(0, 3).join('/');
}`,

  withAccount: (type) => `// Digest and NTLM logins take the account from the URL.
function withAccount(url${type('string')}, user${type('string')}, password${type('string')}) {
  return url.replace('//', \`//\${encodeURIComponent(user)}:\${encodeURIComponent(password)}@\`);
}`,

  found: (type) => `// Ends the iteration, and fails the run, if a response lacks a value that later requests need.
function found(name${type('string')}, read${type('() => unknown')}) {
  let value;
  try {
    value = read();
  } catch {
    // The response is of another kind, such as an error page in place of JSON.
  }
  if (value !== undefined && value !== null && value !== '') return String(value);
  check(null, { [\`found \${name}\`]: () => false });
  throw new Error(\`The response has no \${name}.\`);
}`,
};
