"""The page of `ch2d view`. Its scripts are in `templates/viewer/`."""
