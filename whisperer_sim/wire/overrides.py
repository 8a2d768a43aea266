"""Header keys by which a scenario changes how a message is written. Each wire ignores the other's."""

FIX_HEADER_KEYS = {
    "lengthDigits": "how many digits to pad BodyLength to, with zeros",
    "headerOrder": "reversed writes the header fields that follow MsgType in the opposite order",
    "extraFields": "text to write as it is before the CheckSum, with | for SOH",
}

SBE_HEADER_KEYS = {
    "templateId": "a number to write in the header in place of the message's own",
    "schemaId": "a number to write in the header in place of the schema's own",
    "version": "a number to write in the header in place of the schema's own",
    "messageStart": "a number to write in the header in place of the marker",
    "blockPadding": "how many non-zero bytes to add to the root block, as a newer version would",
    "groupPadding": "how many non-zero bytes to add to each group entry, as a newer version would",
    "blockTrim": "how many bytes to drop from the end of the root block, as an older version would",
    "extraData": "text to append as a variable-length field that the schema lacks",
    "stringJunk": "Y puts non-zero bytes after the first NUL of each fixed-length string",
}
"""What each key's value means."""
