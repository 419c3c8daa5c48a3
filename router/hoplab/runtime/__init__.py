"""What drives routers: links, virtual time, MQTT, processes and containers."""
