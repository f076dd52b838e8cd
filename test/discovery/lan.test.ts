import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { saved } from '../commands/support.js';
import { privateNetwork } from '../support/lans.js';
import { emesary } from '../support/processes.js';
import { until } from '../support/until.js';
import { answer, answerHeader, multicastScript } from './packets.js';

const DISCOVER = ['--host', '0.0.0.0', '--discover'];
const OPEN = [...DISCOVER, '--insecure'];
const NO_DISCOVERY = 'carrying on without discovery';

const jsonLines = (text) => (text.match(/^.*\n/gm) ?? []).map((line) => JSON.parse(line));
const newSecret = () => ({ env: { EMESARY_SECRET: randomBytes(32).toString('hex') } });
const tokenFor = async (callsign, secret) =>
  (await emesary(['token', callsign, '--admin'], secret).exited).stdout.trim();
const statusOf = async (host, ...args) => JSON.parse((await host.emesary(['status', '--json', ...args]).exited).stdout);
const discover = async (host, ...args) =>
  jsonLines((await host.emesary(['discover', '--json', ...args]).exited).stdout);
const linkedUrls = (daemon) => daemon.logged('peer linked').map(({ urls }) => urls[0]);

/** A client that prints each Ping. It says `ready` once it is subscribed. */
const subscriber = (url) => `
  import { connect, defineNotification, globalTransmitter, IncomingBridge } from 'emesary-bridge';
  const Ping = defineNotification('Ping');
  const link = await connect(${JSON.stringify(url)});
  new IncomingBridge(link, [Ping]);
  globalTransmitter.on(Ping, ({ value }) => console.log(JSON.stringify(value)));
  await link.flush();
  console.error('ready');
`;

test('daemons and a client find each other with no address given, and other networks and secrets stay out', async (context) => {
  const network = await privateNetwork(context);
  const [a, b, otherName, otherSecret, laptop] = await Promise.all([1, 1, 1, 1, 1].map((lan) => network.host(lan)));
  const secret = newSecret();
  const [daemonA, daemonB, named, impostor] = await Promise.all([
    a.serve([...DISCOVER, '--network', 'Red Flag'], secret),
    b.serve([...DISCOVER, '--network', 'Red Flag'], secret),
    otherName.serve([...DISCOVER, '--network', 'blue'], secret),
    otherSecret.serve([...DISCOVER, '--network', 'Red Flag'], newSecret()),
  ]);
  const [listening, sending] = await Promise.all([tokenFor('EARS', secret), tokenFor('MOUTH', secret)]);
  await until(() => linkedUrls(daemonA).length > 0 && linkedUrls(daemonB).length > 0);

  const client = laptop.script(subscriber('mdns://Red%20Flag'), { env: { EMESARY_TOKEN: listening } });
  await until(() => client.stderr.includes('ready'));
  const send = (host, from) =>
    host.emesary(['send', 'Ping', JSON.stringify({ from }), '--token', sending]).exited.then(({ code }) => code);
  expect([await send(otherName, 'blue'), await send(a, 'a')]).toEqual([0, 0]);
  await until(() => client.stdout.includes('"a"'));
  expect(await send(b, 'b')).toBe(0);
  await until(() => client.stdout.includes('"b"'));
  expect(jsonLines(client.stdout)).toEqual([{ from: 'a' }, { from: 'b' }]);

  const found = await discover(laptop);
  const at = (host) => `udp://${host.address()}:7460`;
  expect(found.map(({ network, urls, secured }) => [network, ...urls, secured]).sort()).toEqual([
    ['Red Flag', at(a), true],
    ['Red Flag', at(b), true],
    ['Red Flag', at(otherSecret), true],
    ['blue', at(otherName), true],
  ]);
  await until(() => impostor.logged('peer unreachable').some(({ code }) => code === 'UNAUTHORISED'));
  expect([daemonA, daemonB, named, impostor].map(linkedUrls)).toEqual([[at(b)], [at(a)], [], []]);
  // Another network is not even dialled.
  expect([...named.logged('refused'), ...named.logged('peer unreachable')]).toEqual([]);
});

test('a client whose daemon is killed finds the next one, and misses nothing', async (context) => {
  const network = await privateNetwork(context);
  const [a, b, laptop] = await Promise.all([1, 1, 1].map((lan) => network.host(lan)));
  const first = await a.serve(OPEN);
  const client = laptop.script(subscriber('mdns://default'));
  await until(() => client.stderr.includes('ready'));
  const second = await b.serve(OPEN);
  await until(() => linkedUrls(second).length > 0);

  await b.emesary(['send', 'Ping', '1']).exited;
  await until(() => client.stdout);
  first.child.kill('SIGKILL');
  await b.emesary(['send', 'Ping', '2']).exited;
  await until(() => client.stdout.includes('2'));
  expect(jsonLines(client.stdout)).toEqual([1, 2]);
});

test('daemons on this host and behind a second interface are found, by searches that overlap', async (context) => {
  const network = await privateNetwork(context);
  const [both, far] = [await network.host(1, 2), await network.host(2)];
  const daemons = await Promise.all([
    both.serve([...OPEN, '--network', 'here']),
    both.serve([...OPEN, '--network', 'here', '--port', '7461', '--discover-interface', 'lan1']),
    far.serve([...OPEN, '--network', 'there']),
  ]);
  await until(() => linkedUrls(daemons[0]).length > 0);
  const overlapping = both.script(`
    import { connect } from 'emesary-bridge';
    const links = await Promise.all(['here', 'there', 'here', 'there'].map((name) => connect('mdns://' + name)));
    await Promise.all(links.map((link) => link.close()));
  `);
  expect(await overlapping.exited).toMatchObject({ code: 0, stderr: '' });

  const [all, onFirst] = await Promise.all([discover(both), discover(both, '--interface', 'lan1')]);
  const urls = (found) => found.map(({ urls }) => urls.sort().join(' ')).sort();
  expect(urls(all)).toEqual([
    'udp://10.77.1.1:7460 udp://10.77.2.1:7460',
    'udp://10.77.1.1:7461',
    'udp://10.77.2.2:7460',
  ]);
  expect(urls(onFirst)).toEqual(['udp://10.77.1.1:7460', 'udp://10.77.1.1:7461']);
});

test('every address is tried, the advertised ones first, but never a ws:// one', async (context) => {
  const network = await privateNetwork(context);
  const [a, b, laptop] = await Promise.all([1, 1, 1].map((lan) => network.host(lan)));
  // The daemon listens on the second address of its interface, which is not the one in its A record.
  a.ip('address add 10.77.1.100/24 dev lan1');
  const advertise = ['ws://10.77.1.100:7460', 'udp://10.77.1.3:9'].flatMap((url) => ['--advertise', url]);
  await a.serve(['--host', '10.77.1.100', '--discover', '--insecure', ...advertise]);
  const sent = await laptop.emesary(['send', 'Ping', '1', '--url', 'mdns://default']).exited;
  expect(sent.code).toBe(0);
  const [found] = await discover(laptop, '--wait', '1');
  expect(found.urls).toEqual(['udp://10.77.1.3:9', 'udp://10.77.1.100:7460', 'udp://10.77.1.1:7460']);

  const second = await b.serve(OPEN);
  await until(() => linkedUrls(second).length > 0);
});

test('a daemon that stops says goodbye and is not listed', async (context) => {
  const network = await privateNetwork(context);
  const [a, b] = [await network.host(1), await network.host(1)];
  const [leaving] = await Promise.all([a.serve([...OPEN, '--network', 'leaving']), b.serve(OPEN)]);
  const detail = async () => (await statusOf(b)).services.find(({ name }) => name === 'discovery').detail;
  await until(async () => (await detail()).includes('1 of others'));
  leaving.child.kill('SIGTERM');
  expect(await leaving.exited).toMatchObject({ code: 0, stdout: '' });
  expect(await detail()).toBe('on lan1: 0 found of this network, and 0 of others');
});

test('malformed packets stop neither a daemon nor a search, and names stay text', async (context) => {
  const network = await privateNetwork(context);
  const [a, b] = [await network.host(1), await network.host(1)];
  const daemon = await a.serve([...OPEN, '--network', 'mine']);
  const good = answer({ id: 'x', network: 'red\u001b[31m', addresses: ['10.77.1.2'] });
  const loop = Buffer.concat([answerHeader(1), Buffer.of(0xc0, 12)]);
  const goodbye = answer({ id: 'y', network: 'gone', addresses: ['10.77.1.2'], ttl: 0 });
  b.script(multicastScript(b.address(), [good.subarray(0, 21), loop, good, goodbye], { rounds: 100 }));
  await until(async () => (await statusOf(a)).services[0].counters.otherNetworkAdverts > 0);

  const [listed, missed] = await Promise.all([
    a.emesary(['discover']).exited,
    a.emesary(['send', 'Ping', '1', '--url', 'mdns://typo']).exited,
  ]);
  expect(listed.stdout).toMatch(/^ +red\\u001b\[31m .* udp:\/\/10\.77\.1\.2:7460$/m);
  expect(listed.stdout).not.toContain('gone');
  expect(missed.code).toBe(1);
  expect(missed.stderr).toMatch(/network "typo": none answered .* but some of .*"mine"/);
  expect(missed.stderr).not.toContain('\u001b');
  expect(daemon.child.exitCode).toBeNull();
});

test('with no multicast a daemon says so once and serves, and is found when an interface comes up', async (context) => {
  const network = await privateNetwork(context);
  const [alone, other] = [await network.host(), await network.host(1)];
  const [daemon] = await Promise.all([alone.serve(OPEN), other.serve(OPEN)]);
  expect((await alone.emesary(['send', 'Ping', '1']).exited).code).toBe(0);
  for (const args of [['discover'], ['send', 'Ping', '1', '--url', 'mdns://default']]) {
    const { code, stderr } = await alone.emesary(args).exited;
    expect([code, stderr]).toEqual([1, expect.stringContaining('there is no multicast')]);
  }
  // Long enough for it to have looked again.
  const { services } = await until(async () => {
    const status = await statusOf(alone);
    return status.uptimeMs > 3000 && status;
  });
  expect(services).toMatchObject([{ name: 'discovery', healthy: false }]);

  alone.plugInto(1);
  await until(() => linkedUrls(daemon).length > 0);
  expect(daemon.logged(NO_DISCOVERY)).toMatchObject([{ message: expect.stringContaining('there is no multicast') }]);
  expect((await statusOf(alone)).services).toMatchObject([{ healthy: true }]);
});

test('a daemon on loopback, or with the mDNS port taken, says why it is not advertised', async (context) => {
  const host = await (await privateNetwork(context)).host(1);
  const squatter = host.script(
    `import { createSocket } from 'node:dgram'; createSocket('udp4').bind(5353, () => console.log('bound'));`,
  );
  await until(() => squatter.stdout);
  const daemons = await Promise.all([host.serve(['--discover']), host.serve([...OPEN, '--port', '7461'])]);
  const reasons = await Promise.all(daemons.map((daemon) => until(() => daemon.logged(NO_DISCOVERY)[0]?.message)));
  expect(reasons).toEqual([
    'there is nothing to advertise, as the daemon listens on loopback only; set --host 0.0.0.0',
    'multicast does not work on lan1: another program keeps UDP port 5353 to itself',
  ]);
});

test('both services are advertised, and a daemon closed at any stage of that lets its process end', async (context) => {
  const host = await (await privateNetwork(context)).host(1);
  const program = host.script(`
    import { once, EventEmitter } from 'node:events';
    import { startDaemon } from 'emesary-bridge/daemon';
    import dnsSd from 'node-dns-sd';
    const heard = new EventEmitter();
    dnsSd.ondata = ({ authorities, answers }) => {
      if (authorities.length > 0) heard.emit('probe');
      for (const { type, name } of answers) if (type === 'PTR') heard.emit(name);
    };
    await dnsSd.startMonitoring();
    for (const stage of [[], ['probe'], ['_emesary._udp.local', '_emesary._tcp.local']]) {
      const reached = Promise.all(stage.map((event) => once(heard, event)));
      const daemon = await startDaemon({ host: '0.0.0.0', insecure: true, discover: true, logLevel: 'error' });
      await reached;
      await daemon.close();
    }
    await dnsSd.stopMonitoring();
  `);
  expect(await program.exited).toMatchObject({ code: 0, stdout: '', stderr: '' });
});

test('status finds an open daemon by its network, and sends a token to none that it finds', async (context) => {
  const network = await privateNetwork(context);
  const [a, b, laptop] = await Promise.all([1, 1, 1].map((lan) => network.host(lan)));
  const secret = newSecret();
  await Promise.all([a.serve([...OPEN, '--network', 'open']), b.serve([...DISCOVER, '--network', 'shut'], secret)]);
  await until(async () => (await discover(laptop)).length === 2);
  const token = await tokenFor('ME', secret);
  const [open, shut, missing] = await Promise.all(
    ['open', 'shut', 'typo'].map(
      (name) => laptop.emesary(['status', '--json', '--url', `mdns://${name}`, '--token', token]).exited,
    ),
  );
  expect(JSON.parse(open.stdout)).toMatchObject({ network: 'open' });
  expect(shut).toMatchObject({ code: 2, stderr: expect.stringContaining(`give --url ws://${b.address()}:7460`) });
  expect(missing).toMatchObject({ code: 1, stderr: expect.stringContaining('network "typo": none answered') });
});

test('a daemon with more addresses than fit in a packet is advertised with the first', async (context) => {
  const host = await (await privateNetwork(context)).host(1);
  const urls = [...'abcdefgh'].map((letter) => `udp://${`${letter.repeat(50)}.`.repeat(4)}test:7460`);
  await host.serve([...OPEN, '--advertise', urls.join()]);
  const found = await until(async () => (await discover(host))[0]);
  expect(found.urls).toEqual([urls[0], urls[1], `udp://${host.address()}:7460`]);
});

test.for([
  ['cannot send its probes', `rest.at(-1)(Object.assign(new Error('no buffers'), { code: 'ENOBUFS' }))`],
  ['calls process.exit', 'process.exit(1)'],
  ['leaves a rejection unhandled', `Promise.reject(new Error('unhandled'))`],
])(
  'a program outlives a responder that %s, is advertised after all, and ends by itself',
  async ([, fault], context) => {
    const host = await (await privateNetwork(context)).host(1);
    // No network can be made to do these on cue. The first probe, which is a query with authorities, sets the fault off.
    const marker = JSON.stringify(saved('marker', ''));
    const preload = saved(
      'fault.cjs',
      `const [{ Socket }, { existsSync, rmSync }] = [require('node:dgram'), require('node:fs')];
    const { send } = Socket.prototype;
    Socket.prototype.send = function (packet, ...rest) {
      if (packet[2] !== 0 || packet[9] === 0 || !existsSync(${marker})) return send.call(this, packet, ...rest);
      rmSync(${marker});
      ${fault};
    };`,
    );
    const program = host.script(
      `import { once } from 'node:events';
    import { startDaemon } from 'emesary-bridge/daemon';
    const globals = [Error.prepareStackTrace, process.emit];
    const daemon = await startDaemon({ host: '0.0.0.0', insecure: true, discover: true });
    await once(process.stdin.resume(), 'end');
    await daemon.close();
    console.log(globals[0] === Error.prepareStackTrace && globals[1] === process.emit ? 'untouched' : 'patched');`,
      { env: { NODE_OPTIONS: `--require ${preload}` } },
    );
    await until(() => program.stderr.includes('restarting the mDNS responder') || program.child.exitCode !== null);
    expect(program.child.exitCode).toBeNull();
    await until(async () => (await discover(host)).length === 1);
    program.child.stdin.end();
    expect(await program.exited).toMatchObject({ code: 0, stdout: 'untouched\n' });
  },
);

test('a daemon that a browser knows already keeps quiet, and still answers a newcomer', async (context) => {
  const network = await privateNetwork(context);
  const [a, laptop] = [await network.host(1), await network.host(1)];
  // Prints what the laptop asks, by how many answers it knows, and each time that the daemon answers.
  const monitor = laptop.script(`
    import dnsSd from 'node-dns-sd';
    dnsSd.ondata = ({ header, address, answers }) => {
      if (header.qr === 0 && address === '${laptop.address()}') console.log('asked', answers.length);
      if (header.qr === 1 && answers.some(({ name }) => name === '_emesary._udp.local')) console.log('answered');
    };
    await dnsSd.startMonitoring();
    console.log('ready');
  `);
  await until(() => monitor.stdout.includes('ready'));
  await a.serve(OPEN);
  laptop.emesary(['discover', '--wait', '120']);
  // Announcements end within a few seconds. After them, one question follows another with no answer between.
  await until(() => /(asked 1\n){2}/.test(monitor.stdout), 40_000);
  expect(await discover(laptop)).toHaveLength(1);
});
