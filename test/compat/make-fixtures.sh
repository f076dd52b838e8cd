#!/usr/bin/env bash
# Has the released command write the secret, the token and the recording in test/fixtures/released.
# Usage: test/compat/make-fixtures.sh node_modules/.cache/emesary-released/COMMIT
set -euo pipefail
cli="$(realpath "$1")/dist/daemon/cli/main.js"
cd "$(dirname "$0")/../fixtures/released"
logs="$(mktemp -d)"
trap 'kill $(jobs -p); rm -r "$logs"' EXIT

emesary() { node "$cli" "$@"; }
wait_for() { timeout 30 sh -c 'until grep -qs "$0" "$1"; do sleep 0.05; done' "$@"; }

emesary secret >secret.txt
emesary token VIPER1 --send 'Chat,Geo*' --receive Chat --expires 100y --secret-file secret.txt >token.txt

node "$cli" serve --port 0 2>"$logs/serve" &
wait_for listening "$logs/serve"
EMESARY_URL="udp://127.0.0.1:$(grep -oPm1 '"port":\K\d+' "$logs/serve")"
export EMESARY_URL
node "$cli" tap --json --count 6 >recording.jsonl 2>"$logs/tap" &
tap=$!
wait_for listening "$logs/tap"

tank='"name":"DT-610","secondaryKind":48,"position":{"lat":37.61,"lon":-122.38,"altM":900}'
emesary send Chat '{"text":"Grüße","list":[1,null,false]}' --callsign TOWER
emesary send GeoEventNotification "{\"kind\":1,$tank}" --ident tank-1 --callsign VIPER1
emesary send GeoEventNotification "{\"kind\":3,$tank}" --ident tank-1 --callsign VIPER1
emesary send Temperature '{"celsius":21.5}' --ident cabin --distinct --callsign VIPER1
emesary send Fuel '{"litres":1200,"tank":"left"}' --proto fuel.proto --callsign VIPER1
emesary send Chat '"out"' --callsign TOWER
wait "$tap"
