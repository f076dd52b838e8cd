#!/bin/sh
# The first service of docker-compose.yml: makes the secret if there is none, and says what to try next.
set -eu

if [ ! -s /secrets/secret ]; then
  umask 077
  # Renamed into place, so that an interrupted start leaves no half of a secret.
  emesary secret >/secrets/secret.new
  mv /secrets/secret.new /secrets/secret
  echo 'Made a new secret, which stays in the volume "secrets".'
fi

host=$BIND_ADDRESS
[ "$host" != 0.0.0.0 ] || host=127.0.0.1

cat <<TEXT
Get a token, in another terminal:
  TOKEN=\$(docker compose exec -T daemon-a emesary token ME --admin)
Watch the traffic of both daemons:
  docker compose exec -T daemon-b emesary tap --token "\$TOKEN"
Or give the token to the inspector:
  http://$host:$PORT_A/ or http://$host:$PORT_B/
Your own programs connect to udp:// or ws:// on the same ports.
TEXT
