import { sharedJetStream } from '../nats/jetstream.js';
import { testDaemon } from '../support/clients.js';
import { describeGroups } from './group-suite.js';

const server = sharedJetStream();

describeGroups('JetStream', (options) => testDaemon({ ...server().settings(), ...options }));
