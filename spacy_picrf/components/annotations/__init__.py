"""What a component reads from Docs, and writes to them."""
