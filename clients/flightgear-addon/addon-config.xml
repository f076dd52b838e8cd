<?xml version="1.0" encoding="UTF-8"?>
<PropertyList>
  <emesary-bridge>
    <!-- The gateway answers on this bridge. Aircraft use 17 to 19 for types of their own. -->
    <index type="int">29</index>
  </emesary-bridge>
  <nasal>
    <!--
      The incoming bridge hears only the peers that appear after it. The add-on's main() runs seconds
      after the pilots who were there first have appeared, and this script runs before.
    -->
    <emesaryBridgeIncoming>
      <script><![CDATA[
        var accepted = [notifications.GeoEventNotification.new()];
        # Controls work an aircraft's switches, and anyone on the server can send them.
        if (getprop("/emesary-bridge/accept-controls"))
            append(accepted, notifications.AircraftControlNotification.new());
        emesary_mp_bridge.IncomingMPBridge.startMPBridge(
            accepted, getprop("/emesary-bridge/index"), emesary.GlobalTransmitter);
      ]]></script>
    </emesaryBridgeIncoming>
  </nasal>
</PropertyList>
