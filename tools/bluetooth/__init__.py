"""Bluetooth without a radio: a phone and a headset for PipeWire's real plugin to talk to."""
