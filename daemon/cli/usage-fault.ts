import type { Command } from 'commander';
import { printable } from '../../proto/errors.js';

/** Turns one of commander's complaints into a line with a cure. */
export function usageFault(complaint: string, command: Command): string {
  const fault = complaint
    .replace(/^error: /, '')
    .trim()
    .replaceAll('\n', ' ')
    .replace(/\.$/, '');
  const has = ({ options }: Command, flag: string): boolean => options.some(({ long }) => long === flag);
  // Without its value, which may be a token.
  const [, flag = ''] = /^unknown option '([^'=]+)/.exec(fault) ?? [];
  if (['--host', '--port'].includes(flag) && has(command, '--url'))
    return `unknown option '${flag}'; name the daemon like --url udp://127.0.0.1:7460`;
  if (command.commands.some((inner) => has(inner, flag))) return `${flag} belongs to a command; put it after that`;
  const help = command.parent ? `emesary ${command.name()} --help` : 'emesary --help';
  const cure =
    fault.startsWith('too many') && command.name() === 'send' ? 'quote the JSON for the shell, or see' : 'see';
  return `${printable(fault.replace(/^(unknown option '[^'=]+)=.*'/, "$1'"))}; ${cure} \`${help}\``;
}
