// The entry point `emesary-bridge/daemon`.
export { type Audit, AuditNotification } from './access/audit.js';
export type { Plugin, PluginContext } from './plugins.js';
export type { DaemonOptions } from './settings/settings.js';
export { type Daemon, startDaemon } from './start-daemon.js';
