"""What stays on the bed while the water moves on."""
