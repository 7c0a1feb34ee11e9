"""The release. Studies repeat their runs when it changes."""

VERSION = "0.2.0"
