"""The record of everything that happens. Expectations, monitors, the tape and reports only read it.

Start at `events`. `journal` keeps them and tells its readers, `narration` puts them into words, and `files`
writes the transcript and the `pcap` capture.
"""
