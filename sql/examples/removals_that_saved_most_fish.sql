-- Which ten sea lion removals saved the most salmon and steelhead, and what set those animals apart?
SELECT
    animal, age, mass_kg,
    round(sum(fidelity * residency_days)) AS days_upriver_a_year,
    round(fish_saved) AS fish_saved,
    round(fish_saved_lower) AS fish_saved_lower,
    round(fish_saved_upper) AS fish_saved_upper
FROM results.fish_saved_by_animal
JOIN cohorts.removed_sea_lions USING (animal)
GROUP BY animal, age, mass_kg, fish_saved, fish_saved_lower, fish_saved_upper
ORDER BY fish_saved DESC
LIMIT 10
