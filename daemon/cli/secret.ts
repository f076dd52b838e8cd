import type { Command } from 'commander';

export function defineSecret(program: Command): void {
  program
    .command('secret')
    .description('print a new secret, for a daemon to check tokens with')
    .addHelpText('after', '\nExample:\n  export EMESARY_SECRET=$(emesary secret)')
    .action(async (): Promise<void> => {
      const { newSecret } = await import('../settings/secrets.js');
      console.log(newSecret());
    });
}
