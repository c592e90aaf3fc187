-- Salmonids that the removed sea lions would have needed, a row for each year from July to June.
-- year: The year in which that June falls.
-- animals: The removed animals modelled, in all years together. Those with no date are left out.
-- fish_saved: In that year: the mean of the simulations.
-- fish_saved_lower: The 2.5th percentile of the simulations.
-- fish_saved_upper: The 97.5th percentile of the simulations.
-- saved_to_date: In that year and all before it. The last row's is those animals' lifetime total.
-- saved_to_date_lower: The 2.5th percentile of the simulations.
-- saved_to_date_upper: The 97.5th percentile of the simulations.
SELECT
    yearly.year,
    yearly.sample_size AS animals,
    yearly.estimate AS fish_saved,
    yearly.lower AS fish_saved_lower,
    yearly.upper AS fish_saved_upper,
    running.estimate AS saved_to_date,
    running.lower AS saved_to_date_lower,
    running.upper AS saved_to_date_upper,
    yearly.basis, yearly.status, yearly.note
FROM results.estimates AS yearly
JOIN results.estimates AS running USING (study, year, location)
WHERE study = 'sea_lion_removals' AND location = 'all'
    AND yearly.quantity = 'fish_saved_in_year'
    AND running.quantity = 'fish_saved_to_date'
ORDER BY year
