import { check } from 'k6';
import { Trend } from 'k6/metrics';
import { requestToken } from './client.js';

const tokenLength = new Trend('token_length');

export default function () {
  const response = requestToken();
  const token = response.status === 200 && response.json('access_token');
  if (check(token, { 'has a token': Boolean })) tokenLength.add(token.length);
}
