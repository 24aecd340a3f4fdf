"""The verbs, `Model` and the public results: thin, and the only code that reaches every layer."""
