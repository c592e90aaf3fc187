-- The risk of quasi-extinction under the headline model, a row for each population and sea lion scenario.
-- species: The run.
-- population: Its river.
-- predation_rate: The share of adults that sea lions take, every year.
-- extinction_risk: The chance of quasi-extinction within the years projected.
-- extinction_risk_lower: Its 95% limit for Monte Carlo error alone.
-- extinction_risk_upper: Its 95% limit for Monte Carlo error alone.
-- least_of_models: The least risk that any of the recruitment models gives.
-- most_of_models: The greatest risk that any of them gives.
-- highest_predation_rate: The most that keeps the risk under the limit. Null if even none does not.
-- first_year: Of the counts behind it.
-- last_year: Of the counts behind it. The risk is only as recent as last_brood_year.
-- first_brood_year: Of the broods fitted.
-- last_brood_year: Of the broods fitted. It dates the risk.
-- historical: It rests on NOAA's old series, and is not the present risk.
WITH models AS (
    SELECT species, population, scenario, predation_rate, min(risk) AS least_of_models, max(risk) AS most_of_models
    FROM results.extinction_risks
    GROUP BY ALL
),
headline AS (
    SELECT prey AS species, location AS population, *
    FROM results.estimates
    WHERE study = 'viability' AND quantity = 'extinction_risk'
)
SELECT
    species, population, scenario, predation_rate,
    estimate AS extinction_risk,
    lower AS extinction_risk_lower,
    upper AS extinction_risk_upper,
    least_of_models, most_of_models, highest_predation_rate,
    first_year, last_year, historical, basis, status, note, first_brood_year, last_brood_year
FROM headline
LEFT JOIN models USING (species, population, scenario)
LEFT JOIN results.viability_populations USING (species, population)
ORDER BY species, population, scenario
