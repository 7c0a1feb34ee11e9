"""A case's `[sediment]`, checked and laid on its grid."""
