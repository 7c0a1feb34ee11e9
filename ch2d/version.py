"""The release. Studies repeat their runs when it changes."""

VERSION = "0.1.0"
