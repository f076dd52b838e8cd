// Loaded into every broker that runs on Node. It does nothing until the runner asks.
import { ownUsage } from '../usage.mjs';

process.on('message', (options) => process.send(ownUsage(options)));
// An exit of its own writes the CPU profile, and leaves no broker behind a runner that was killed.
process.on('disconnect', () => process.exit());
process.channel?.unref();
