"""Pictures of triangles and results. Importing any of these modules imports matplotlib."""
