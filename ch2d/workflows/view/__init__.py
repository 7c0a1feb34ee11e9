"""One page to explore a run, a study or a case."""
