# Opens the outgoing bridge, which also tells the gateway that this simulator is ready.
# addon-config.xml has opened the incoming one.
var main = func(addon) {
    var types = [notifications.GeoEventNotification.new(), notifications.AircraftControlNotification.new()];
    emesary_mp_bridge.OutgoingMPBridge.new(
        "emesary-bridge", types, getprop("/emesary-bridge/index"), "", emesary.GlobalTransmitter);
};
