"""Sparkplug B, as a consumer. Import it only when a sensor needs it, since it loads protobuf."""
