// The entry point `emesary-bridge` in a browser: the same API, over WebSocket.
import './transports/jsdom-gaps.js';

export * from './api.js';
export { connect } from './transports/browser.js';
