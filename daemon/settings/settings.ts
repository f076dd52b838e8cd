import { DEFAULT_PORT } from '../../proto/limits.js';
import { type DaemonLimits, DEFAULT_DAEMON_LIMITS } from './limits.js';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Every setting, once it has been checked. docs/settings.md explains each. */
export interface Settings extends DaemonLimits {
  host: string;
  port: number;
  config: string | undefined;
  logLevel: LogLevel;
  proto: readonly string[];
  plugin: readonly string[];
  data: string | undefined;

  /** The first signs, and all are accepted. */
  secret: readonly string[] | undefined;
  secretFile: string | undefined;
  insecure: boolean;
  tlsCert: string | undefined;
  tlsKey: string | undefined;
  allowOrigin: readonly string[];
  allowHost: readonly string[];
  pathPrefix: string;
  trustProxy: readonly string[];

  network: string;
  peer: readonly string[];
  advertise: readonly string[];
  discover: boolean;
  discoverInterface: readonly string[];
  nats: readonly string[];
  natsCreds: string | undefined;
  natsCa: string | undefined;
  natsCert: string | undefined;
  natsKey: string | undefined;
  natsReplicas: number;
  flightgear: number | undefined;

  maxHttpSenders: number;
  httpIdleMs: number;
}

export type SettingName = keyof Settings;

type OneOrMany<T> = T extends readonly string[] ? string | T : T;

/** The flags of `emesary serve` in camelCase, and `secret`. A repeatable one takes a string or a list. */
export type DaemonOptions = { [Name in SettingName]?: OneOrMany<Settings[Name]> | undefined };

export const DEFAULT_SETTINGS: Readonly<Settings> = {
  host: '127.0.0.1',
  port: DEFAULT_PORT,
  config: undefined,
  logLevel: 'info',
  proto: [],
  plugin: [],
  data: undefined,
  secret: undefined,
  secretFile: undefined,
  insecure: false,
  tlsCert: undefined,
  tlsKey: undefined,
  allowOrigin: [],
  allowHost: [],
  pathPrefix: '',
  trustProxy: [],
  network: 'default',
  peer: [],
  advertise: [],
  discover: false,
  discoverInterface: [],
  nats: [],
  natsCreds: undefined,
  natsCa: undefined,
  natsCert: undefined,
  natsKey: undefined,
  natsReplicas: 1,
  flightgear: undefined,
  ...DEFAULT_DAEMON_LIMITS,
  maxHttpSenders: 1000,
  httpIdleMs: 60_000,
};
