# Two secured daemons on NATS with JetStream, with simulated peers on each: docker compose up
# docs/deployment.md explains the variables.

x-emesary: &emesary
  build:
    context: ${BUILD_CONTEXT:-.}
    dockerfile: docker/Dockerfile
    target: ${BUILD_TARGET:-from-source}
    args:
      NODE_IMAGE: ${NODE_IMAGE:-node:22-bookworm-slim}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["secrets:/secrets:ro"]

x-daemon: &daemon
  <<: *emesary
  environment:
    EMESARY_SECRET_FILE: /secrets/secret
    EMESARY_NATS: nats://nats:4222
  networks: [default, backbone]
  depends_on:
    setup: { condition: service_completed_successfully }
    nats: { condition: service_started }
  healthcheck: { interval: 3s }
  restart: unless-stopped

x-peers: &peers
  <<: *emesary
  environment:
    EMESARY_SECRET_FILE: /secrets/secret
  healthcheck: { disable: true }
  restart: unless-stopped

services:
  # Makes the secret at the first start, and prints what to try next.
  setup:
    <<: *emesary
    entrypoint: [sh, /app/docker/setup.sh]
    environment:
      BIND_ADDRESS: ${BIND_ADDRESS:-127.0.0.1}
      PORT_A: ${PORT_A:-7460}
      PORT_B: ${PORT_B:-7461}
    volumes: ["secrets:/secrets"]
    network_mode: none
    healthcheck: { disable: true }

  nats:
    image: ${NATS_IMAGE:-nats:2.10}
    # JetStream keeps the groups, and the volume keeps them from one `up` to the next.
    command: [--jetstream, --store_dir, /data]
    volumes: ["jetstream:/data"]
    networks: [backbone]
    restart: unless-stopped

  daemon-a:
    <<: *daemon
    ports:
      - ${BIND_ADDRESS:-127.0.0.1}:${PORT_A:-7460}:7460/tcp
      - ${BIND_ADDRESS:-127.0.0.1}:${PORT_A:-7460}:7460/udp

  daemon-b:
    <<: *daemon
    ports:
      - ${BIND_ADDRESS:-127.0.0.1}:${PORT_B:-7461}:7460/tcp
      - ${BIND_ADDRESS:-127.0.0.1}:${PORT_B:-7461}:7460/udp

  peers-a:
    <<: *peers
    command: [demo, --url, "udp://daemon-a:7460"]
    depends_on:
      daemon-a: { condition: service_healthy }

  peers-b:
    <<: *peers
    command: [demo, --url, "ws://daemon-b:7460", --group, "2"]
    depends_on:
      daemon-b: { condition: service_healthy }

networks:
  # NATS asks for no password here, so only the daemons can reach it.
  backbone: { internal: true }

volumes:
  secrets:
  jetstream:
