-- Days on which DART and FPC give different counts. Both copy the Corps of Engineers' counts,
-- so a difference means that one has a revision that the other lacks, or that a file was misread.
SELECT dam, count_date, species, dart.fish AS dart, fpc.fish AS fpc
FROM core.daily_counts AS dart
JOIN core.daily_counts AS fpc USING (dam, count_date, species)
WHERE dart.source = 'dart' AND fpc.source = 'fpc' AND dart.fish <> fpc.fish
ORDER BY dam, count_date, species
