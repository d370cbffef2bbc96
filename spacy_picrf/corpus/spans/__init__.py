"""From the spans and tags that a file gives to entities that a Doc can hold."""
