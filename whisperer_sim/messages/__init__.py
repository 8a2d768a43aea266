"""What a message is, and which messages, fields and values exist, whatever the wire.

Start with `message.py`. `standin.py` loads the two stand-in schemas, and `vocabulary.py` merges them into the
names that the rest of the simulator speaks. `xml/` reads and writes SBE schemas and FIX dictionaries.
`columns.py` and `batch.py` hold many messages as one.
"""
