"""The FIX 4.4 drop-copy server, which reports every fill as a TradeCaptureReport.

Start with `machine.py`, the session protocol. `rejects.py` says what is wrong with a message, `port.py`
joins the server to the gateway, and `trade_reports.py` turns a fill into a report.
"""
