import { testDaemon } from '../support/clients.js';
import { scratchFolder } from './disk-support.js';
import { describeGroups } from './group-suite.js';

describeGroups('a data folder', (options) => testDaemon({ data: scratchFolder(), ...options }));
