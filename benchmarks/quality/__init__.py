"""How good the plans are. The other benchmarks measure time and memory."""
