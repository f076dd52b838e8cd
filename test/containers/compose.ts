import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { connect, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { ascending } from '../nats/groups.js';
import { member, Order, post } from '../services/support.js';
import { jwt } from '../support/access.js';
import { range, testClient } from '../support/clients.js';
import { lastingPort } from '../support/ports.js';
import { ROOT } from '../support/processes.js';
import { until } from '../support/until.js';
import { needBuild, needCompose, output, SLOW } from './engine.js';

test(
  'the compose file brings up two secured daemons, which pass a GeoEvent on and keep a group',
  SLOW,
  async (context) => {
    const build = needBuild(context);
    const program = needCompose(context);
    const [PORT_A, PORT_B] = [String(await lastingPort()), String(await lastingPort())];
    const env = { ...build, PORT_A, PORT_B, COMPOSE_PROJECT_NAME: `emesary-test-${randomBytes(4).toString('hex')}` };
    const compose = (...args) => output([...program, ...args], { env });
    onTestFinished(() => {
      const [command, ...args] = [...program, 'down', '--volumes', '--rmi', 'local', '--timeout', '5'];
      execFileSync(command, args, { cwd: ROOT, env: { ...process.env, ...env }, stdio: 'pipe' });
    });
    await compose('up', '--detach');
    expect(await compose('port', 'daemon-a', '7460')).toBe(`127.0.0.1:${PORT_A}`);

    // The commands that it prints work as printed.
    const printed = await compose('logs', '--no-color', 'setup');
    expect(printed).toContain(`http://127.0.0.1:${PORT_A}/`);
    const [getToken, watch] = printed.match(/(TOKEN=.*)?docker compose .*/g);
    const session = `${getToken} && ${watch} --json --count 1`.replaceAll('docker compose', program.join(' '));
    expect(JSON.parse(await output(['sh', '-c', session], { env }))).toHaveProperty('callsign');

    const [urlA, urlB] = [`udp://127.0.0.1:${PORT_A}`, `ws://127.0.0.1:${PORT_B}`];
    for (const url of [urlA, urlB]) await expect(connect(url)).rejects.toMatchObject({ code: 'UNAUTHORISED' });
    const token = (callsign) => compose('exec', '-T', 'daemon-a', 'emesary', 'token', callsign, '--admin');
    const [sending, listening] = await Promise.all([token('MOUTH'), token('EARS')]);
    const receiver = await testClient(urlB, { receives: [GeoEventNotification], token: listening });
    const sender = await testClient(urlA, { sends: [GeoEventNotification], token: sending });
    const event = { kind: GeoEventKind.Created, name: 'DT-610', position: { lat: 37.61, lon: -122.38, altM: 900 } };
    sender.send(new GeoEventNotification(event, { ident: 'tank-1' }));
    expect(await until(() => receiver.received.find(({ callsign }) => callsign === 'MOUTH'))).toMatchObject({
      ident: 'tank-1',
      value: event,
    });

    // Simulated peers are on each daemon, and are heard on the second.
    const headers = { authorization: `Bearer ${listening}` };
    for (const port of [PORT_A, PORT_B]) {
      await until(async () => {
        const { links } = await (await fetch(`http://127.0.0.1:${port}/v1/status`, { headers })).json();
        const simulated = links.map(({ callsign }) => callsign).filter((name) => !['MOUTH', 'EARS'].includes(name));
        return receiver.received.some(({ callsign }) => simulated.includes(callsign));
      });
    }

    // A later start keeps the secret, so that tokens stay good.
    const secret = () => compose('exec', '-T', 'daemon-b', 'cat', '/secrets/secret');
    const before = await secret();
    await compose('up', 'setup');
    expect(await secret()).toBe(before);

    // What waits in a group outlasts the containers.
    const worker = { token: jwt({ groups: ['billing'] }, before), wait: true };
    const founder = await member(urlB, worker);
    await founder.link.close();
    const shop = await testClient(urlA, { ...worker, sends: [Order] });
    await post(shop, range(20));
    for (const { link } of [shop, sender, receiver]) await link.close();
    await compose('down', '--timeout', '5');
    await compose('up', '--detach', 'daemon-b');
    const next = await member(urlB, worker);
    await until(() => next.seen.length === 20);
    // One that the founder's last pull took, and that was handed back, loses its place when NATS restarts.
    expect(ascending(next.values())).toEqual(range(20));
  },
);
