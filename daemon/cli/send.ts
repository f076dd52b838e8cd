import type { Command } from 'commander';
import { EmesaryError, messageOf } from '../../proto/errors.js';
import { type ClientFlags, connectWith, withClientFlags } from './client-flags.js';

interface SendFlags extends ClientFlags {
  ident?: string;
  distinct?: true;
  to?: string;
}

export function defineSend(program: Command): void {
  const command = program
    .command('send')
    .description('send one notification, and wait until the daemon has it')
    .argument('<type>', "the type's name")
    .argument('<json>', 'its value, or - to read that from standard input')
    .option('--ident <ident>', 'the object or reading that it is about')
    .option('--distinct', 'send it as a value, which is withdrawn again when the command ends')
    .option('--to <callsign>', 'only links with this callsign receive it');
  withClientFlags(command)
    .addHelpText('after', `\nExample:\n  emesary send Temperature '{"celsius":21.5}' --ident cabin`)
    .action(send);
}

async function send(type: string, text: string, { ident = '', distinct, to, ...flags }: SendFlags): Promise<void> {
  const [{ loadSchemas }, { Sending }, json] = await Promise.all([
    import('../ingress/schemas/schemas.js'),
    import('./traffic/sending.js'),
    jsonOf(text),
  ]);
  const outgoing = (await loadSchemas(flags.proto ?? [])).parse(type, json, { ident, distinct, to });
  const sending = new Sending(await connectWith(flags));
  try {
    await sending.send(outgoing);
    await sending.link.flush();
  } finally {
    sending.end();
  }
}

async function jsonOf(argument: string): Promise<unknown> {
  let text = argument;
  if (argument === '-') {
    const [{ buffer }, { decodeText }] = await Promise.all([
      import('node:stream/consumers'),
      import('../settings/text-file.js'),
    ]);
    text = decodeText(await buffer(process.stdin), 'standard input');
  }
  try {
    return JSON.parse(text);
  } catch (thrown) {
    const cure = `quote it for the shell, as in '{"a":1}' or '"text"'`;
    throw new EmesaryError('BAD_ARGUMENT', `the value is not JSON (${messageOf(thrown)}); ${cure}`);
  }
}
