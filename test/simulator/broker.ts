const BROKER = 'broker';
const REDIAL_MS = 500;

/**
 * What a backbone may assume of NATS, and no more: each publisher's order is kept, and anything may be lost.
 * Subscriptions take effect a little late, as in a cluster. The tests in test/nats use the real server.
 */
export class Broker {
  #world;
  #clients = new Set();
  #downUntilMs = 0;

  constructor(world) {
    this.#world = world;
    this.loss = world.random.pick([0, 0.002, 0.03]);
    this.maxPayloadBytes = world.random.pick([600, 2 ** 20]);
  }

  join(host, process, backbone) {
    const { clock, network, random } = this.#world;
    if (!process.alive) return;
    if (clock.nowMs < this.#downUntilMs) return void clock.after(REDIAL_MS, () => this.join(host, process, backbone));
    const client = { host, process, backbone, subjects: new Set(), delayMs: random.between(1, 30) };
    const atBroker = (action) => clock.after(client.delayMs, () => this.#clients.has(client) && action());
    this.#clients.add(client);
    const carrier = {
      maxPayloadBytes: this.maxPayloadBytes,
      publish: (subject, message) => {
        network.stats.bytes += message.length;
        if (!network.isCut(host, BROKER)) atBroker(() => this.#fanOut(client, subject, message));
      },
      subscribe: (subject) => {
        atBroker(() => clock.after(random.chance(0.2) ? 20 : 0, () => client.subjects.add(subject)));
        return () => atBroker(() => client.subjects.delete(subject));
      },
      flush: (done) => atBroker(() => process.run(done)),
    };
    process.run(() => backbone.use(carrier));
  }

  kill(durationMs) {
    this.#downUntilMs = Math.max(this.#downUntilMs, this.#world.clock.nowMs + durationMs);
    for (const client of [...this.#clients]) {
      this.#clients.delete(client);
      client.process.run(() => client.backbone.use(undefined));
      this.join(client.host, client.process, client.backbone);
    }
  }

  #fanOut(publisher, subject, message) {
    const { clock, network, random } = this.#world;
    for (const client of this.#clients) {
      if (client === publisher || !client.subjects.has(subject)) continue;
      if (network.isCut(publisher.host, client.host) || random.chance(this.loss)) continue;
      clock.after(
        client.delayMs,
        () => this.#clients.has(client) && client.process.run(() => client.backbone.handleMessage(message)),
      );
    }
  }
}
