// The entry point `emesary-bridge/daemon`.
export { type Audit, AuditNotification } from './access/audit.js';
export type { Plugin, PluginContext } from './assembly/plugins.js';
export { type Daemon, startDaemon } from './assembly/start-daemon.js';
export type { DaemonOptions } from './settings/settings.js';
