// The process that holds all the clients of one run. It gets its job from the runner, and answers with the figures.
import { once } from 'node:events';

process.on('disconnect', () => process.exit());
process.on('uncaughtException', (error) => process.send({ error: error.message, stack: error.stack }));

async function ask(message) {
  process.send(message);
  return (await once(process, 'message'))[0];
}

const { section, clientModule, endpoint, settings } = JSON.parse(process.argv[2]);
const { measure } = await import(`./sections/${section}.mjs`);
const client = clientModule && (await import(`./contenders/${clientModule}.mjs`));
await client?.checkBroker?.(endpoint);
const brokerUsage = (options = {}) => ask({ usage: options });
process.send({ figures: await measure({ client, endpoint, brokerUsage, ...settings }) });
