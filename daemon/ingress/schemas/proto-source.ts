const TOKEN = /\/\/[^\n]*|\/\*[\s\S]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[\w.]+|\s+|[\s\S]/g;
const STRING_OR_PACKAGE = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\bpackage\s+([\w.]+)\s*;/g;

/**
 * Rewrites a .proto file in the spelling that protobufjs parses, which is narrower than protoc's. Nothing that decides
 * the encoding changes, and each line keeps its number.
 */
export function plainProto(source: string): string {
  let plain = '';
  let previous = '';
  /** Above zero inside the `{ … }` value of an option, which may be any of protobuf's text format. */
  let optionDepth = 0;
  let optionName = '';
  for (const [token] of source.replace(/\r\n?/g, '\n').matchAll(TOKEN)) {
    if (/^(\s|\/\/|\/\*)/.test(token)) {
      // `- 1` and `a . b` are one word to protobufjs.
      const joins = previous === '-' || previous.endsWith('.');
      plain += token.replace(/[^\n]+/g, joins ? '' : ' ');
      continue;
    }
    if (optionDepth > 0) optionDepth += Number(token === '{') - Number(token === '}');
    else if (token === '{' && previous === '=' && optionName !== 'features') {
      optionDepth = 1;
      plain += '0';
    } else if (token === '.' && /^\w/.test(previous)) plain = `${plain.replace(/ +$/, '')}.`;
    else plain += token.replace(/^0X/, '0x');
    if (token === '=') optionName = previous;
    previous = token;
  }
  return withPackageFirst(plain);
}

/** protoc takes the package statement anywhere, and protobufjs only before the first definition. */
function withPackageFirst(plain: string): string {
  for (const { 0: match, 1: name, index } of plain.matchAll(STRING_OR_PACKAGE)) {
    if (name !== undefined)
      return `package ${name};${plain.slice(0, index)}${match.replace(/[^\n]/g, '')}${plain.slice(index + match.length)}`;
  }
  return plain;
}
