-- How new each source's data are, and the last year that each study has an annual figure for.
-- name: The source or the study.
-- kind: source or study.
-- status: As in meta.sources or meta.studies.
-- last_worked: When the source last answered, or the study last ran to the end, in UTC.
-- newest: The last day with data, or the last year with a figure.
SELECT source AS name, 'source' AS kind, status, last_success AS last_worked, newest_observation::VARCHAR AS newest
FROM meta.sources
UNION ALL
SELECT study, 'study', status, computed_at, (
    SELECT max(year)::VARCHAR FROM results.annual_summary AS summary
    WHERE summary.study = studies.study AND coalesce(predation_probability, fish_consumed) IS NOT NULL
)
FROM meta.studies AS studies
ORDER BY kind, name
