#!/usr/bin/env node
import { Command } from 'commander';

const program = new Command('emesary');
program
  .command('serve')
  .description('run the daemon')
  .option('--host <address>', 'the address to listen on', '127.0.0.1')
  .option('--port <number>', 'the UDP and TCP port', '7460')
  .action(async ({ host, port }: { host: string; port: string }): Promise<void> => {
    const { startDaemon } = await import('../start-daemon.js');
    const daemon = await startDaemon({ host, port: Number(port), logLevel: 'info' });
    await new Promise((resolve) => {
      process.once('SIGTERM', resolve).once('SIGINT', resolve);
    });
    await daemon.close();
  });
await program.parseAsync();
