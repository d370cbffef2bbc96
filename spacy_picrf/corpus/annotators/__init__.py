"""Texts that several people annotated: finding the copies, and choosing one."""
