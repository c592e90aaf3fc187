-- Every table and view: what it holds, and for an empty table, what would fill it.
-- name: As it is written in a query.
-- row_count: Null for a view.
-- description: Its comment.
SELECT schema_name || '.' || table_name AS name, estimated_size AS row_count, comment AS description
FROM duckdb_tables() WHERE NOT internal
UNION ALL
SELECT schema_name || '.' || view_name, NULL, comment FROM duckdb_views() WHERE NOT internal
ORDER BY name
