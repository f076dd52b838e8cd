"""Sends back whatever it gets, and prints what is reported to it. Closes when its input does."""

import asyncio
import sys

from emesary import (
    Area, EmesaryError, GapNotification, GeoEvent, GeoEventNotification, IncomingBridge, OutgoingBridge, Position,
    UndeliveredNotification, WithdrawnNotification, connect, global_transmitter, json_type,
)


async def main():
    types = [GeoEventNotification, json_type("Note")]
    link = await connect(sys.argv[1], callsign="PYTHON")
    OutgoingBridge(link, types)
    IncomingBridge(link, types, area=Area(lat=0, lon=0, radius_m=500_000))

    def mirror(got):
        if got.from_incoming_bridge:
            global_transmitter.notify_all(got.type(got.value, ident=f"{got.callsign} {got.ident} {got.retained}"))

    for type in types:
        global_transmitter.on(type, mirror)
    for type in [GapNotification, UndeliveredNotification, WithdrawnNotification]:
        global_transmitter.on(type, lambda report: print(report.value, flush=True))
    global_transmitter.notify_all(GeoEventNotification(GeoEvent(kind=1, position=Position(lat=91))))
    await link.flush()
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    await link.close()


try:
    asyncio.run(main())
except EmesaryError as error:
    sys.exit(f"{error.code}: {error}")
