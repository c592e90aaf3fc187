-- What one sea lion at the dam is expected to eat, a row a day. It is empty until daily counts are loaded.
-- chinook_counted: Adult Chinook counted from the day before to the day after.
-- lamprey_counted: Lamprey counted in those days: by every route if fully_counted, otherwise by day.
-- chinook_eaten: Fish a day, for one sea lion.
-- chinook_eaten_lower: The lower end of its 95% interval.
-- chinook_eaten_upper: The upper end of its 95% interval.
-- lamprey_eaten: Fish a day, for one sea lion.
-- lamprey_eaten_lower: The lower end of its 95% interval.
-- lamprey_eaten_upper: The upper end of its 95% interval.
-- day: The day. Its window of counts runs from the day before to the day after.
-- fully_counted: Lamprey were counted at night and in passage structures, not only by day.
-- counts_outside_fit: Either count, corrected, is beyond all those fitted, so the rates are extrapolated.
-- date_outside_fit: It is earlier or later in the year than any removal fitted.
SELECT
    year(day)::INTEGER AS year, day,
    chinook.counted AS chinook_counted,
    lamprey.counted AS lamprey_counted,
    lamprey.fully_counted,
    chinook.intake AS chinook_eaten,
    chinook.intake_lower AS chinook_eaten_lower,
    chinook.intake_upper AS chinook_eaten_upper,
    lamprey.intake AS lamprey_eaten,
    lamprey.intake_lower AS lamprey_eaten_lower,
    lamprey.intake_upper AS lamprey_eaten_upper,
    chinook.counts_outside_fit, chinook.date_outside_fit, chinook.basis, chinook.fit_id
FROM results.sea_lion_daily_intake AS chinook
JOIN results.sea_lion_daily_intake AS lamprey USING (day)
WHERE chinook.prey = 'chinook' AND lamprey.prey = 'lamprey'
ORDER BY day
