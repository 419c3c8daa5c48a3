"""A distributed hop-by-hop QoS router emulator."""
