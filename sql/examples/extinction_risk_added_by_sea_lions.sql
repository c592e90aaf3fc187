-- How much does the worst year's sea lion predation add to extinction risk, and do the models agree?
SELECT
    species, population, variant, hatchery_success, headline,
    round(max(predation_rate), 3) AS worst_predation_rate,
    round(arg_min(risk, predation_rate), 3) AS risk_without_sea_lions,
    round(arg_max(risk, predation_rate) - arg_min(risk, predation_rate), 3) AS added_risk
FROM results.extinction_risks
GROUP BY ALL
HAVING worst_predation_rate > 0
ORDER BY species, population, headline DESC, variant, hatchery_success
