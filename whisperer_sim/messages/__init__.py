"""The schema and its loaders, Message, and the persistence table."""
