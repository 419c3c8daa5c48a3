"""What a lab is made of: metrics, classes, topology and scenario. No I/O."""
