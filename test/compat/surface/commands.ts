const helpOf = async (build, ...command) => (await build.emesary([...command, '--help']).exited).stdout;

/** The flags of a help text, with `VALUE` after those that need one. */
function flagsIn(help) {
  return [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)].flatMap(([, short, long, takesValue]) =>
    [short, long].filter(Boolean).map((flag) => (takesValue ? `${flag} VALUE` : flag)),
  );
}

/** Every command and flag, by the command's own help. */
export async function commandsOf(build) {
  const help = await helpOf(build);
  const names = help.slice(help.indexOf('\nCommands:')).match(/(?<=^ {2})(?!help\b)[a-z][\w-]*/gm);
  const ofCommands = await Promise.all(
    names.map(async (name) => [name, ...flagsIn(await helpOf(build, name)).map((flag) => `${name} ${flag}`)]),
  );
  return [...flagsIn(help), ...ofCommands.flat()];
}
