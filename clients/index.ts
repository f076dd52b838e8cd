// The entry point `emesary-bridge` in Node.
export * from './api.js';
export { connect } from './transports/node.js';
