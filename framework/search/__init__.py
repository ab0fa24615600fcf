"""What an algorithm holds inside a kernel: walks, spaces and builders, and their ledger."""
