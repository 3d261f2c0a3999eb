import type { Differences } from '../notes.ts';
import { type Pair, percentEncoded, recordOf, type Step, textOf, without } from '../plan.ts';
import { REFERENCE, type Store, valueText } from './store.ts';

/** Version 2.1 has a list of keys and values, where 2.0 has an object. */
function attributesOf(given: unknown): Record<string, unknown> {
  if (!Array.isArray(given)) return recordOf(given);
  return Object.fromEntries(given.map(recordOf).map(({ key, value }) => [key, value]));
}

/** Whether an `auth` says something of its own, and does not leave it to the folder around it. */
export const isOwnAuth = (auth: unknown): boolean => !['', 'inherit'].includes(textOf(recordOf(auth).type));

/** Adds a request's authentication. As in Postman, it replaces a header of the same name. */
export function withAuth(step: Step, auth: unknown, store: Store, differences: Differences): Step {
  const type = textOf(recordOf(auth).type);
  const attributes = attributesOf(recordOf(auth)[type]);
  const text = (key: string): string => valueText(attributes[key]);
  const { variables } = store;
  const secret = (key: string, label: string, meaning: string): string =>
    text(key).search(REFERENCE) >= 0
      ? store.expand(text(key), 'secret')
      : variables.input(`${type} ${label} ${text(key)}`, label, meaning);
  const others = (name: string): Pair[] => step.headers.filter(([each]) => each.toLowerCase() !== name.toLowerCase());
  const inHeader = (name: string, value: string): Step => ({ ...step, headers: [...others(name), [name, value]] });
  const inQuery = (name: string, value: string): Step => ({
    ...step,
    url: `${step.url}${step.url.includes('?') ? '&' : '?'}${variables.inUrl(`${percentEncoded(name)}=${percentEncoded(value)}`)}`,
    name: step.name ?? (step.url.replace(/^\w+:\/\/[^/?]*|\?.*/gs, '') || '/'),
  });

  switch (type) {
    case '':
    case 'noauth':
      return step;
    case 'bearer':
      return inHeader('Authorization', `Bearer ${secret('token', 'TOKEN', 'the bearer token')}`);
    case 'apikey': {
      const name = store.expand(text('key'));
      if (name === '') return step;
      return (text('in') === 'query' ? inQuery : inHeader)(name, secret('value', 'API_KEY', 'the API key'));
    }
    case 'oauth2': {
      differences.add(
        'The script takes the OAuth 2.0 token as a variable, and does not fetch one, for %s.',
        step.comment!,
      );
      const token = secret('accessToken', 'TOKEN', 'the OAuth 2.0 access token');
      if (text('addTokenTo') === 'queryParams') return inQuery('access_token', token);
      const prefix = store.expand(valueText(attributes.headerPrefix ?? 'Bearer')).trim();
      return inHeader('Authorization', `${prefix} ${token}`.trim());
    }
    case 'basic':
    case 'digest':
    case 'ntlm': {
      const domain = type === 'ntlm' && text('domain') !== '' ? `${text('domain')}\\` : '';
      const account: Pair = [store.expand(domain + text('username')), store.expand(text('password'), 'password')];
      return { ...step, headers: others('Authorization'), account, auth: type === 'basic' ? undefined : type };
    }
    case 'awsv4': {
      const token = text('sessionToken') && secret('sessionToken', 'AWS_SESSION_TOKEN', 'the AWS session token');
      const account: Pair = [
        secret('accessKey', 'AWS_ACCESS_KEY_ID', 'the AWS access key'),
        secret('secretKey', 'AWS_SECRET_ACCESS_KEY', 'the secret of the AWS access key'),
      ];
      const aws = {
        region: store.expand(text('region')) || 'us-east-1',
        service: store.expand(text('service')) || 'execute-api',
      };
      if (attributes.addAuthDataToQuery === true)
        differences.add('The AWS signature goes in a header, and not in the query, for %s.', step.comment!);
      const { headers } = token ? inHeader('X-Amz-Security-Token', token) : step;
      return { ...step, headers: without(headers, /^authorization$/i), account, auth: 'aws', aws };
    }
    default:
      differences.add(
        `The authentication "${type.replace(/\W/g, '').slice(0, 20)}" and its credentials are left out of %s.`,
        step.comment!,
      );
      return { ...step, headers: others('Authorization') };
  }
}
