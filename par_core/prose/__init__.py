"""Results in, sentences out."""
