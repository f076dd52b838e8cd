# Stands for an aircraft's script: prints what the bridge brings, and answers an event named "ping".
var recipient = emesary.Recipient.new("probe");
recipient.Receive = func(n) {
    if (!n["FromIncomingBridge"]) return emesary.Transmitter.ReceiptStatus_NotProcessed;
    if (n.NotificationType == "AircraftControlNotification")
        print("HEARD|", n.Callsign, "|control|", n.EventType, "|", n.EventValue);
    if (n.NotificationType != "GeoEventNotification") return emesary.Transmitter.ReceiptStatus_OK;
    var place = sprintf("%.6f|%.6f|%.0f", n.Position.lat(), n.Position.lon(), n.Position.alt());
    print("HEARD|", n.Callsign, "|", n.Name, "|", n.Kind, "|", n.SecondaryKind, "|", place, "|", n.u_fps);
    if (n.Name == "ping") settimer(answer, 0);
    if (n.Name == "look") settimer(look, 0);
    return emesary.Transmitter.ReceiptStatus_OK;
};
emesary.GlobalTransmitter.Register(recipient);

var answer = func {
    var event = notifications.GeoEventNotification.new("tank-1", "DT-610", 1, 48);
    emesary.GlobalTransmitter.NotifyAll(event);
    var control = notifications.AircraftControlNotification.new("gear");
    control.EventType = 7;
    control.EventValue = 3000;
    emesary.GlobalTransmitter.NotifyAll(control);
};

var look = func {
    foreach (var peer; props.globals.getNode("/ai/models").getChildren("multiplayer")) {
        var read = func(path) sprintf("%.2f", peer.getValue(path));
        print("SEEN|", peer.getValue("callsign"), "|", read("position/latitude-deg"), "|",
            read("position/longitude-deg"), "|", read("orientation/true-heading-deg"));
    }
};
