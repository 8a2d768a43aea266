"""The gateway on trio: it accepts connections, and runs a session's state machine on what they send.

A message travels down these modules, and none of them imports one that stands above it:

    gateway      takes a connection from `transport/`, and finds the session for its Logon
    connection   gets messages from `reader`, hands them to the session, and keeps the client's deadlines
    session      asks the state machine what to do; numbers, stores and encodes (`encoding/`) the answers
    writer       takes them from the `send_queue` to the socket

Every change happens in a `turn`, which commits the store before anything is written. What differs between
the two ports is behind `acceptor`, and scripted faults are behind `hooks`. Start reading at `Gateway.accept`.
"""
