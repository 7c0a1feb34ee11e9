"""Wind, air and light."""
