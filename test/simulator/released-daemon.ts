// Takes the place of daemon.ts in a bundle whose imports lead into the first release. See bundle.mjs.
import { Transmitter } from '../../clients/index.js';
import { openGate } from '../../daemon/access/grant.js';
import { Core } from '../../daemon/links/core.js';
import { Hub } from '../../daemon/links/hub.js';
import { openHandshake, UdpAcceptor } from '../../daemon/listeners/udp-acceptor.js';
import { Mesh } from '../../daemon/mesh/mesh.js';
import { Backbone } from '../../daemon/nats/backbone.js';

export { DEFAULT_DAEMON_LIMITS } from '../../daemon/limits.js';

export function assemble({ limits, process, send, meshOptions, backboneOptions }) {
  const hub = new Hub(new Core(limits, process, new Transmitter('daemon')), openGate);
  const { history, directory } = hub.core.router;
  const mesh = new Mesh(hub, meshOptions);
  const backbone = backboneOptions && new Backbone(hub.core, backboneOptions);
  const keys = () => [...directory.topics.values()].flatMap((topic) => [...topic.keys.values()]);
  return {
    hub,
    mesh,
    backbone,
    acceptor: new UdpAcceptor(hub, openHandshake, send),
    historyBytes: () => history.bytes,
    ownKeyCount: () => keys().filter(({ localClaim }) => localClaim).length,
    stop(done) {
      let parts = 2;
      for (const part of [hub, mesh]) part.stop(() => --parts === 0 && process.soon(() => [backbone?.stop(), done()]));
    },
  };
}
