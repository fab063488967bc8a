"""The configuration file. Imports no numerical library, so that status starts at once."""
