// The entry point `emesary-bridge/daemon`.
export { type Audit, AuditNotification } from './access/audit.js';
export { type Daemon, type DaemonOptions, startDaemon } from './start-daemon.js';
