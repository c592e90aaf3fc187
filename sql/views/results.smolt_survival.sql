-- Smolts from Lower Granite Dam to the sea, a row for each population and year. Each colony and reach is in results.estimates.
-- population: The ESU or DPS.
-- rear_type: wild or hatchery, where the tags are of those fish alone and not the whole population.
-- tags: Tagged smolts followed from the first dam that they were seen to pass in the river.
-- survival_to_mcnary: From Lower Granite: the posterior median. Null where too few fish were seen.
-- survival_to_mcnary_lower: The lower end of its 95% interval.
-- survival_to_mcnary_upper: The upper end of its 95% interval.
-- survival_to_bonneville: Likewise.
-- survival_to_bonneville_lower: The lower end of its 95% interval.
-- survival_to_bonneville_upper: The upper end of its 95% interval.
-- eaten_by_birds: Of the smolts at Lower Granite, the share that all scanned colonies ate, the estuary's too.
-- eaten_by_birds_lower: The lower end of its 95% interval.
-- eaten_by_birds_upper: The upper end of its 95% interval.
-- share_of_mortality: Of the deaths above Bonneville, the share that the inland colonies ate.
-- share_of_mortality_lower: The lower end of its 95% interval.
-- share_of_mortality_upper: The upper end of its 95% interval.
-- colonies_not_scanned: How many eaten_by_birds lacks for want of a scan. It differs between years, so they show no trend.
-- is_minimum: eaten_by_birds is known to be too low, as when a colony was not scanned. The note says why.
WITH figures AS (
    SELECT * FROM results.estimates
    WHERE study = 'smolt_survival'
        AND quantity IN ('survival_probability', 'cumulative_predation_probability', 'share_of_mortality')
)
SELECT
    bonneville.year, bonneville.prey AS population, bonneville.rear_type, bonneville.sample_size AS tags,
    mcnary.estimate AS survival_to_mcnary,
    mcnary.lower AS survival_to_mcnary_lower, mcnary.upper AS survival_to_mcnary_upper,
    bonneville.estimate AS survival_to_bonneville,
    bonneville.lower AS survival_to_bonneville_lower, bonneville.upper AS survival_to_bonneville_upper,
    birds.estimate AS eaten_by_birds, birds.lower AS eaten_by_birds_lower, birds.upper AS eaten_by_birds_upper,
    deaths.estimate AS share_of_mortality,
    deaths.lower AS share_of_mortality_lower, deaths.upper AS share_of_mortality_upper,
    unscanned.estimate::INTEGER AS colonies_not_scanned,
    coalesce(birds.is_minimum, false) AS is_minimum, bonneville.basis,
    CASE WHEN mcnary.status = 'provisional' THEN mcnary.status ELSE coalesce(birds.status, bonneville.status) END AS status,
    coalesce(birds.note, bonneville.note) AS note
FROM figures AS bonneville
LEFT JOIN figures AS mcnary
    ON (mcnary.prey, mcnary.year, mcnary.location) = (bonneville.prey, bonneville.year, 'LGR_to_MCN')
    AND mcnary.quantity = 'survival_probability'
LEFT JOIN figures AS birds ON (birds.prey, birds.year, birds.location) = (bonneville.prey, bonneville.year, 'all')
LEFT JOIN figures AS deaths
    ON (deaths.prey, deaths.year, deaths.quantity) = (bonneville.prey, bonneville.year, 'share_of_mortality')
LEFT JOIN results.estimates AS unscanned
    ON (unscanned.prey, unscanned.year, unscanned.quantity) = (bonneville.prey, bonneville.year, 'colonies_not_scanned')
WHERE bonneville.quantity = 'survival_probability' AND bonneville.location = 'LGR_to_BON'
ORDER BY population, bonneville.year
