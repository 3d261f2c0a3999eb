// Fixed answers with the names that the examples look for. Signatures are not checked.
const SECRET = { Name: 'jslib-test-secret', ARN: 'arn:secret', SecretString: 'jslib-test-value', VersionId: '1' };
const QUEUE = 'https://sqs.us-east-1.amazonaws.com/000000000/test-queue';
const SHARDS = [{ ShardId: 'shard-0', HashKeyRange: {}, SequenceNumberRange: {} }];
const DATE = '2024-01-01T00:00:00Z';

const ACTIONS = {
  ListSecrets: { SecretList: [SECRET] },
  GetSecretValue: SECRET,
  CreateSecret: SECRET,
  PutSecretValue: SECRET,
  GetParameter: { Parameter: { Name: 'jslib-test-parameter', Value: 'jslib-test-value', Version: 1 } },
  ListKeys: { Keys: [{ KeyId: 'e67f95-4c047567-4-a0b7-62f7ce8ec8f48', KeyArn: 'arn:key' }] },
  GenerateDataKey: { KeyId: 'arn:key', CiphertextBlob: 'YQ==', Plaintext: 'Yg==' },
  ListQueues: { QueueUrls: [QUEUE] },
  SendMessage: { MessageId: '1', MD5OfMessageBody: '0' },
  SendMessageBatch: { Successful: [], Failed: [] },
  ReceiveMessage: { Messages: [{ MessageId: '1', ReceiptHandle: '1', Body: 'test' }] },
  PutEvents: { FailedEntryCount: 0, Entries: [] },
  ListStreams: { StreamNames: ['test-stream'], StreamSummaries: [], HasMoreStreams: false },
  ListShards: { Shards: SHARDS },
  GetShardIterator: { ShardIterator: '1' },
  PutRecords: { FailedRecordCount: 0, Records: [{ SequenceNumber: '1', ShardId: 'shard-0' }] },
  GetRecords: { Records: [], MillisBehindLatest: 0 },
};

function s3({ method, url }) {
  if (url.searchParams.has('uploads')) return '<Result><Key>multipart.txt</Key><UploadId>1</UploadId></Result>';
  if (method !== 'GET') return '';
  if (url.searchParams.has('list-type'))
    return `<Result><Contents><Key>bonjour.txt</Key><LastModified>${DATE}</LastModified><Size>7</Size></Contents></Result>`;
  if (url.pathname !== '/') return 'Bonjour';
  return `<Result><Buckets><Bucket><Name>test-jslib-aws</Name><CreationDate>${DATE}</CreationDate></Bucket></Buckets></Result>`;
}

export function answerAws(request) {
  if (/\bs3\b/.test(request.url.hostname)) return { type: 'application/xml', body: s3(request) };
  const action = request.headers['x-amz-target']?.split('.').at(-1);
  return { type: 'application/json', body: JSON.stringify(ACTIONS[action] ?? {}) };
}
