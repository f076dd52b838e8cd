import { dirname, join } from 'node:path';
import { API, ModifierFlags, SymbolFlags, TypeFlags } from 'typescript/unstable/sync';
import { scratchFile } from '../../support/access.js';
import { ROOT } from '../../support/processes.js';

/** Every class, or every error class, has these. They are the runtime's, and not ours to keep. */
const BUILT_IN_STATICS = ['prototype', 'captureStackTrace', 'prepareStackTrace', 'stackTraceLimit'];

/** Each entry point under each of its conditions, as `[name, { types, default }]`. */
function entryPointsOf({ manifest }) {
  return Object.entries(manifest.exports).flatMap(([path, files]) => {
    const name = `${manifest.name}${path.slice(1)}`;
    return [
      [name, files],
      [`${name} (browser)`, files.browser],
    ].filter(([, found]) => found?.types);
  });
}

/** What each entry point exports at run time and declares, with the public members. */
export async function exportsOf(build) {
  const entryPoints = entryPointsOf(build);
  const files = entryPoints.map(([, { types }]) => join(build.root, types));
  const compilerOptions = { module: 'NodeNext', types: ['node'], typeRoots: [join(ROOT, 'node_modules/@types')] };
  const config = scratchFile('tsconfig.json', JSON.stringify({ compilerOptions, files }));
  const api = new API({ cwd: dirname(config) });
  try {
    const [{ program, checker }] = api.updateSnapshot({ openProjects: [config] }).getProjects();
    const lists = {};
    for (const [index, [name, { default: code }]] of entryPoints.entries()) {
      const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[index])));
      const values = Object.keys(await build.load(code)).map((value) => `value ${value}`);
      lists[name] = [...values, ...declared.flatMap((symbol) => describe(checker, symbol))];
    }
    return lists;
  } finally {
    api.close();
  }
}

function describe(checker, exported) {
  const { name } = exported;
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const lines = [];
  if (symbol.flags & SymbolFlags.Type) {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    const parts = type.flags & TypeFlags.Union ? type.getTypes() : [type];
    const texts = parts.filter(({ flags }) => flags & TypeFlags.StringLiteral).map(({ value }) => value);
    lines.push(`type ${name}`, ...texts.map((text) => `type ${name} includes ${text}`));
    lines.push(...publicMembersOf(checker, type).map((member) => `member ${name}.${member}`));
  }
  if (symbol.flags & SymbolFlags.Value) {
    const members = publicMembersOf(checker, checker.getTypeOfSymbol(symbol)).filter(
      (member) => !BUILT_IN_STATICS.includes(member),
    );
    lines.push(`declared ${name}`, ...members.map((member) => `static ${name}.${member}`));
  }
  return lines;
}

function publicMembersOf(checker, type) {
  const parts = type.flags & TypeFlags.Union ? type.getTypes() : [type];
  if (!parts.every(({ flags }) => flags & (TypeFlags.Object | TypeFlags.Intersection))) return [];
  const isHidden = (declaration) =>
    declaration.resolve().modifierFlags & (ModifierFlags.Private | ModifierFlags.Protected);
  return checker
    .getPropertiesOfType(type)
    .filter(({ name, declarations }) => !name.includes('#') && !declarations.some(isHidden))
    .map(({ name }) => name.replace(/^__@(\w+)@\d+$/, '[Symbol.$1]'));
}
