export * from './aws/config.js';
export * from './aws/constants.js';
export * from './aws/errors.js';
export * from './aws/signer.js';
