"""One table reader, and one small module per file format on top of it."""
