import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadProtoFiles } from '../../daemon/ingress/schemas/proto-files.js';
import { python } from '../python/run.js';
import { testDaemon } from '../support/clients.js';
import { findProgram, need } from '../support/needs.js';
import { emesary, ROOT } from '../support/processes.js';
import { linesOf, saved, tap } from './support.js';

const proto3 = (text) => `syntax = "proto3"; ${text}`;
const proto2 = (text) => `syntax = "proto2"; ${text}`;
const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** Saves files by their paths, and returns the folder. */
function tree(files) {
  const folder = dirname(saved('README', ''));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

const OPTIONS = `import "google/protobuf/descriptor.proto";
  message Rule { optional string unit = 1; repeated Rule more = 2; optional double low = 3; }
  extend google.protobuf.FieldOptions { optional string unit = 50000; optional Rule rule = 50001; }`;

test.for([
  ['a custom option', proto2(`${OPTIONS} message M { optional int32 a = 1 [(unit) = "deg", (rule).low = -inf]; }`)],
  [
    'an option in the text format',
    proto2(`${OPTIONS} message M { optional int32 a = 1 [(rule) = { more < unit: "}" > low: 1.5 }]; }`),
  ],
  ['comments between words', proto3('message/**/M{int32/* "x */a// b\n=0X1;}')],
  ['its package last', proto3('message M { int32 a = 1; } package p;'), 'a: 5', { a: 5 }, 'p.M'],
  ['a reserved name in camel case', proto3('message M { reserved "aB"; int32 a_b = 1; }'), 'a_b: 5', { aB: 5 }],
  ['a spaced sign', proto2('enum E { A = - 1; } message M { optional E a = 1; }'), 'a: A', { a: 'A' }],
  [
    'a spaced name',
    proto3('package p . q; message N { int32 b = 1; } message M { map<string, p . q . N> a = 1; }'),
    'a { key: "k" value { b: 1 } }',
    { a: { k: { b: 1 } } },
    'p.q.M',
  ],
  [
    'a namesake inside a neighbour',
    proto3('message M { message In { message N { sint32 b = 2; } } N a = 1; } message N { int32 b = 1; }'),
    'a { b: 1 }',
    { a: { b: 1 } },
  ],
  [
    'a group',
    proto2('message M { repeated group MyLeg = 1 { optional int32 b = 2; } }'),
    'MyLeg { b: 1 }',
    { myleg: [{ b: 1 }] },
  ],
  [
    'a standard file that is no well-known type',
    proto3('import "google/protobuf/api.proto"; message M { google.protobuf.Api a = 1; }'),
    'a { name: "n" }',
    { a: { name: 'n' } },
  ],
])('a file with %s is encoded as buf does', async ([, source, text = 'a: 5', json = { a: 5 }, name = 'M']) => {
  const folder = tree({ 'm.proto': source });
  const args = ['convert', 'm.proto', '--type', name, '--from', '-#format=txtpb', '--to', '-#format=binpb'];
  const expected = execFileSync(`${ROOT}node_modules/.bin/buf`, args, { cwd: folder, input: text });
  const files = await loadProtoFiles([join(folder, 'm.proto')]);
  expect(hex(files.encode(name, json))).toBe(hex(expected));
  expect(files.decode(name, expected)).toEqual(json);
});

const KINDS = {
  'new.proto': proto3(`import "old.proto";
    ${['any', 'timestamp', 'duration', 'wrappers', 'struct'].map((name) => `import "google/protobuf/${name}.proto";`).join('')}
    enum Grade { JET = 0; GAS = 1; }
    message New {
      int32 i32 = 1; uint32 u32 = 2; int64 i64 = 3; uint64 u64 = 4; sfixed64 f64 = 5; float single = 6; double real = 7;
      bytes raw = 8; string user_id = 9; Grade grade = 10; optional int32 maybe = 11; repeated sint64 list = 12;
      map<uint64, string> by_id = 13; map<string, google.protobuf.Value> loose = 14; oneof pick { bool on = 15; New inner = 16; }
      google.protobuf.Timestamp at = 17; google.protobuf.Duration took = 18; google.protobuf.Any any = 19;
      google.protobuf.DoubleValue boxed = 20; google.protobuf.Int64Value boxed_id = 21; google.protobuf.Struct free = 22;
    }`),
  'old.proto': proto2(`enum Closed { ONE = 1; TWO = 2; }
    message Old {
      required int32 id = 1; optional int32 count = 2 [default = 7]; optional Closed closed = 3; repeated int32 list = 4;
      repeated Old parts = 5; optional group MyLeg = 6 { required string to = 7; } extensions 100 to 199;
    }
    extend Old { optional uint64 extra_id = 100; }`),
};

const ACCEPTED = [
  ['New', '{"i32":-2147483648,"u32":"4294967295","i64":"-9223372036854775808","u64":"18446744073709551615"}'],
  ['New', '{"f64":-9007199254740991,"i64":1e3,"single":0.1,"real":6e24,"maybe":0,"on":false,"grade":7}'],
  ['New', '{"real":-0.0,"single":-0.0,"inner":{"real":-0.0},"boxed":-0.0}'],
  ['New', '{"real":"NaN","single":"-Infinity","raw":"-_8","user_id":"\\ufeffé","list":["-1",0]}'],
  ['New', '{"byId":{"18446744073709551615":"a","12345678":"b"},"loose":{"a":null}}'],
  ['New', '{"loose":null,"list":null,"at":null,"raw":""}'],
  ['New', '{"at":"1969-12-31T23:59:59.5+01:00","took":"-0.000000001s","boxedId":"9007199254740993"}'],
  ['New', '{"free":{"a":[1,{"b":null}]},"any":{"@type":"type.googleapis.com/Old","id":1}}'],
  ['New', '{"any":{"@type":"type.googleapis.com/google.protobuf.Duration","value":"1s"}}'],
  ['Old', '{"id":0,"count":7,"closed":"ONE","list":[0,-1],"parts":[{"id":1}],"myleg":{"to":""}}'],
  ['Old', '{"id":1,"[extra_id]":"18446744073709551615"}'],
];

const REFUSED = [
  ['Old', '{}', /value\.id is required/],
  ['Old', '{"id":null}', /value\.id is required/],
  ['Old', '{"id":1,"parts":[{"id":1},{}]}', /value\.parts\[1\]\.id is required/],
  ['Old', '{"id":1,"myleg":{}}', /value\.myleg\.to is required/],
  ['Old', '{"id":1,"closed":3}', /closed: unknown enum value/],
  ['New', '{"u64":-1}', /u64: out of range/],
  ['New', '{"single":1e39}', /single: out of range/],
  ['New', '{"at":"yesterday"}', /value\.at does not fit google.protobuf.Timestamp/],
  ['New', '{"any":{"id":1}}', /value\.any is an Any, and needs a "@type"/],
  ['New', '{"any":{"@type":"x/Nothing"}}', /value\.any has a "@type" that no/],
];

/** Python guesses at these, or reads the digits that JSON.parse has lost. */
const REFUSED_BY_US = [
  ['New', '{"raw":"YQ==YWJj"}', /value\.raw is not base64/],
  ['New', '{"list":[1,1152921504606847000]}', /value\.list\[1\] is too long to be exact/],
  ['New', '{"boxedId":"9007199254740993.0"}', /value\.boxedId is too long to be exact/],
  ['Old', '{"id":1,"[extra_id]":1e19}', /extra_id\] is too long to be exact/],
  ['New', '{"any":{"@type":"x/google.protobuf.Duration","value":"1s","more":1}}', /value\.any\.more has no place/],
];

test.each([...REFUSED, ...REFUSED_BY_US])('%s %s is refused, and the field is named', async (type, json, cause) => {
  const files = await loadProtoFiles([join(tree(KINDS), 'new.proto')]);
  expect(() => files.encode(type, JSON.parse(json))).toThrow(cause);
});

test("values are encoded and refused as by Python's protobuf, in proto3 and proto2", async (context) => {
  const folder = tree(KINDS);
  const set = join(folder, 'set.binpb');
  execFileSync(`${ROOT}node_modules/.bin/buf`, ['build', '--as-file-descriptor-set', '-o', set], { cwd: folder });
  const files = await loadProtoFiles([join(folder, 'new.proto')]);
  const cases = [
    ...ACCEPTED.map(([type, json]) => [type, json, hex(files.encode(type, JSON.parse(json)))]),
    ...REFUSED.map(([type, json]) => [type, json, null]),
  ];
  const options = { modules: 'google.protobuf', input: JSON.stringify(cases) };
  const { stdout, stderr } = await python(context, [`${ROOT}test/commands/proto-oracle.py`, set], options).exited;
  expect(stderr).toBe('');
  expect(JSON.parse(stdout).map((verdict, index) => [cases[index][1], verdict])).toEqual(
    cases.map(([, json, ours]) => [json, ours === null ? 'both refuse' : 'same']),
  );
});

const unit = (number) => proto3(`message Unit { int32 size = ${number}; }`);
const NAMESAKES = {
  'unit.proto': unit(1),
  'app/unit.proto': unit(2),
  'vendor/unit.proto': unit(3),
  'app/m.proto': proto3('import "unit.proto"; message M { Unit unit = 1; }'),
};

/** What `send` makes of one value, and what it says. */
async function sentFrom(cwd, paths) {
  const url = (await testDaemon()).url();
  const tapping = await tap(url, '--json', '--count', '1');
  const flags = paths.flatMap((path) => ['--proto', path]);
  const { code, stderr } = await emesary(['send', 'M', '{"unit":{"size":5}}', '--url', url, ...flags], { cwd }).exited;
  expect(code, stderr).toBe(0);
  return { bytes: hex(Buffer.from(linesOf((await tapping.exited).stdout)[0].payload, 'base64')), stderr };
}

test.for([
  [[], /^emesary: the import "unit.proto" is taken as .* not ".*app\/unit.proto"; to choose/],
  [['vendor', 'app'], /^$/],
  [['app', 'vendor'], /^$/],
])('with the import folders %j, an import is the file that protoc takes', async ([folders, said], context) => {
  const protoc = need(context, findProgram('protoc'), 'protoc');
  const cwd = tree(NAMESAKES);
  const args = [...folders.map((folder) => `-I${folder}`), '--encode=M', 'app/m.proto'];
  expect(await sentFrom(cwd, [...folders, 'app/m.proto'])).toEqual({
    bytes: hex(execFileSync(protoc, args, { cwd, input: 'unit { size: 5 }' })),
    stderr: expect.stringMatching(said),
  });
});

test('an unrelated namesake in the current folder gives way to the file beside the importer', async () => {
  const cwd = tree({ ...NAMESAKES, 'unit.proto': proto3('message Other {}') });
  expect((await sentFrom(cwd, ['app/m.proto'])).bytes).toBe('0a021005');
});

test('a file that is reached by two paths is read once, and a folder alone is refused', async () => {
  const folder = tree({ 'app/m.proto': NAMESAKES['app/m.proto'], 'app/unit.proto': unit(2) });
  symlinkSync('app', join(folder, 'link'));
  const files = await loadProtoFiles([join(folder, 'app/m.proto'), join(folder, 'link/unit.proto')]);
  expect(hex(files.encode('Unit', { size: 5 }))).toBe('1005');
  await expect(loadProtoFiles([folder])).rejects.toThrow(/is a folder, for imports; name a .proto file/);
});

test('an error names the imported file that has it, and its line', async () => {
  const folder = tree({ 'm.proto': proto3('import "bad.proto";'), 'bad.proto': proto3('/* a\nb */\nmessage {') });
  await expect(loadProtoFiles([join(folder, 'm.proto')])).rejects.toThrow(/bad.proto" is not a valid .*line 3/);
});
