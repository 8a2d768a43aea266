"""The report files, one module each. Each has a `render` that turns a `Run` into text."""
