// The examples that fail, by kind and reason. Each is model-labelled, from its code and its error; none was run on k6.
// An example is named by its page and by its place among that page's JavaScript and TypeScript blocks.
export const FAILURES = {
  'fail on purpose': [
    // It shows an error or an abort.
    'javascript-api/k6-browser/browsercontext/setdefaultnavigationtimeout#1',
    'javascript-api/k6-browser/browsercontext/setdefaulttimeout#1',
    'javascript-api/k6-browser/browsercontext/setoffline#1',
    'javascript-api/k6-browser/closecontext#1',
    'javascript-api/k6-browser/jshandle/dispose#1',
    'javascript-api/k6-execution#5',
    'javascript-api/k6-experimental/streams/readablestreamdefaultcontroller/error#1',
    'testing-guides/use-chai-with-k6#8',
    // It shows a loop that never ends.
    'javascript-api/k6/sleep#3',
  ],
  'are wrong or incomplete as printed': [
    // It never ends its stream.
    'javascript-api/k6-net-grpc/stream/event-handler#1',
    'javascript-api/k6-net-grpc/stream/stream-on#1',
    // It has a placeholder for a value or for code.
    'examples/oauth-authentication#2',
    'javascript-api/k6-execution#3',
    'using-k6-browser/migrating-to-k6-v0-52#1',
    'using-k6-browser/migrating-to-k6-v0-52#2',
    'using-k6-browser/recommended-practices/simulate-user-input-delay#3',
    'using-k6/protocols/ssl-tls/ssl-tls-client-certificates#2',
    // It uses a name that it does not import or declare.
    'examples/get-started-with-k6/test-for-functional-behavior#2',
    'javascript-api/jslib/testing/configure#5',
    'javascript-api/jslib/testing/configure#9',
    'javascript-api/jslib/testing/expect#6',
    'javascript-api/jslib/testing/non-retrying-assertions/_index#2',
    'javascript-api/jslib/testing/non-retrying-assertions/_index#3',
    'javascript-api/jslib/testing/non-retrying-assertions/_index#4',
    'javascript-api/jslib/testing/non-retrying-assertions/_index#5',
    'testing-guides/injecting-faults-with-xk6-disruptor/examples/inject-grpc-faults-into-service#3',
    'testing-guides/injecting-faults-with-xk6-disruptor/examples/inject-http-faults-into-pod#2',
    'using-k6-browser/migrate-from-playwright-to-k6#3',
    'using-k6-browser/write-your-first-browser-test#5',
    // It lacks an await.
    'javascript-api/jslib/testing/configure#6',
    'javascript-api/jslib/testing/expect#3',
    'javascript-api/k6-browser/elementhandle/iseditable#1',
    'javascript-api/k6-browser/frame/setinputfiles#1',
    'javascript-api/k6-x-redis/client/client-lrange#1',
    // It awaits an event before it causes it.
    'javascript-api/k6-browser/browsercontext/waitforevent#2',
    // It has no scenario with a browser.
    'javascript-api/jslib/testing/expect#8',
    'javascript-api/jslib/testing/retrying-assertions/_index#2',
    'javascript-api/k6-browser/browsercontext/newpage#1',
    'javascript-api/k6-browser/locator/dispatchevent#1',
    'javascript-api/k6-browser/locator/tap#1',
    'testing-guides/load-testing-websites#2',
    // It asks an element for what only an iframe or a bounding box has.
    'javascript-api/k6-browser/elementhandle/contentframe#1',
    'javascript-api/k6-browser/mouse/_index#1',
    // The published library has another interface, or gives another result.
    'javascript-api/jslib/aws/awsconfig#1',
    'javascript-api/jslib/aws/kinesisclient/_index#1',
    'javascript-api/jslib/aws/kinesisclient/putRecords#1',
    'javascript-api/jslib/aws/s3client/S3UploadedObject#2',
    'javascript-api/jslib/aws/s3client/completeMultipartUpload#1',
    'javascript-api/jslib/aws/sqsclient/sendMessageBatch#1',
    'javascript-api/jslib/testing/non-retrying-assertions/toBeCloseTo#2',
    // It writes to a stream that it has cancelled.
    'javascript-api/k6-experimental/streams/readablestream/cancel#1',
    'javascript-api/k6-experimental/streams/readablestreamdefaultreader/cancel#1',
    // It leaves out a call or an argument.
    'javascript-api/k6-browser/frame/setinputfiles#2',
    'javascript-api/k6-browser/page/setinputfiles#2',
    'javascript-api/k6-net-grpc/client/client-connect-connect-address-params#3',
    'javascript-api/k6-net-grpc/params#1',
    // Its own condition is wrong.
    'javascript-api/jslib/aws/secretsmanagerclient/_index#1',
    'javascript-api/k6-x-redis/client/client-expire#1',
    // It clicks a locator that matches two elements.
    'javascript-api/k6-browser/locator/locator#1',
  ],
  'need a page, service or file that the mocks lack': [
    // It needs another file.
    'examples/data-parameterization#2',
    'examples/generating-uuids#3',
    'examples/get-started-with-k6/reuse-and-re-run-tests#5',
    'examples/use-global-variables#1',
    'examples/use-global-variables#3',
    'javascript-api/k6-net-grpc/client/_index#2',
    'javascript-api/k6-net-grpc/client/_index#3',
    'results-output/end-of-test/custom-summary#4',
    'set-up/set-up-distributed-k6/usage/executing-k6-scripts-with-testrun-crd#1',
    'using-k6-browser/recommended-practices/page-object-model-pattern#2',
    'using-k6/modules#12',
    'using-k6/modules#2',
    // The service is missing, or gives another answer.
    'javascript-api/jslib/aws/s3client/_index#1',
    'javascript-api/jslib/aws/secretsmanagerclient/putSecretValue#1',
    'javascript-api/jslib/aws/systemsmanagerclient/SystemsManagerParameter#1',
    'javascript-api/k6-browser/chromium/connectovercdp#1',
    'javascript-api/k6-browser/chromium/connectovercdp#2',
    'javascript-api/k6-browser/close#1',
    'javascript-api/k6-browser/newcontext#2',
    'using-k6/assertions#6',
    // The page lacks what it looks for.
    'javascript-api/jslib/testing/retrying-assertions/toBeChecked#2',
    'javascript-api/jslib/testing/retrying-assertions/toBeDisabled#2',
    'javascript-api/jslib/testing/retrying-assertions/toBeEditable#2',
    'javascript-api/jslib/testing/retrying-assertions/toBeEmpty#2',
    'javascript-api/jslib/testing/retrying-assertions/toBeHidden#2',
    'javascript-api/jslib/testing/retrying-assertions/toContainText#2',
    'javascript-api/jslib/testing/retrying-assertions/toHaveText#2',
    'javascript-api/jslib/testing/retrying-assertions/toHaveValue#2',
    'javascript-api/k6-browser/frame/framelocator#1',
    'javascript-api/k6-browser/locator/count#1',
    'javascript-api/k6-browser/locator/isinviewport#1',
    'javascript-api/k6-browser/locator/last#1',
    'javascript-api/k6-browser/locator/nth#1',
    'javascript-api/k6-browser/page/doubledollar#1',
    'using-k6-browser/migrate-from-playwright-to-k6#4',
    'using-k6-browser/migrate-from-playwright-to-k6#7',
  ],
  'need an extension in Go': [
    // Its page has the reader write the extension.
    'extensions/create/create-extension-with-template#2',
    'extensions/create/create-extension-with-template#3',
    'extensions/create/javascript-extensions#1',
    'extensions/create/javascript-extensions#2',
    // It imports k6/x/disruptor or k6/x/kubernetes.
    'testing-guides/injecting-faults-with-xk6-disruptor/examples/inject-grpc-faults-into-service#7',
    'testing-guides/injecting-faults-with-xk6-disruptor/examples/inject-http-faults-into-pod#6',
    'testing-guides/injecting-faults-with-xk6-disruptor/first-steps#1',
    'testing-guides/injecting-faults-with-xk6-disruptor/xk6-disruptor/poddisruptor/_index#1',
    'testing-guides/injecting-faults-with-xk6-disruptor/xk6-disruptor/servicedisruptor/_index#1',
    'using-k6-browser/recommended-practices/hybrid-approach-to-performance#2',
    'using-k6/modules#5',
  ],
};
