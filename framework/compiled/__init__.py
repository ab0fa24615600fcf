"""Write a function once; it runs as machine code where it can and as Python where it must."""
