"""What an estuary adds to the step: tides along a line, radiating rivers, air, rain, structures."""
