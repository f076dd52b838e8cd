import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { announce, LOOPBACK } from './announce.mjs';

const aedes = await Aedes.createBroker();
announce(createServer(aedes.handle)).listen(0, LOOPBACK);
