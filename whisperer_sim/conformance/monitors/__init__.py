"""Judge every client against the rules, from the journal alone, and excuse what a fault provoked."""
