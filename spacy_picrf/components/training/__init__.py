"""How a component learns from Docs, and what it says of data that it cannot learn."""
