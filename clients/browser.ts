// The entry point `emesary-bridge` in a browser: the same API, over WebSocket.
export * from './api.js';
export { connect } from './transports/browser.js';
