"""Other models' unstructured meshes, read for their outline and their depths."""
