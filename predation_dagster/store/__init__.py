"""What a home keeps on disk: the archive, Parquet tables, cached fits and the warehouse."""
