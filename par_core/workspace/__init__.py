"""The data under study, and saved analyses."""
