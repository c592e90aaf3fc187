-- Smolts from their route's first dam to the sea, a row for each population, year and route. Where wild and hatchery fish have no joint figure, it has the wild: see results.smolt_rear_type_survival. Each colony and reach is in results.estimates, and release groups are in my_results.
-- population: The ESU or DPS.
-- rear_type: wild or hatchery, where the tags are of those fish alone and not the whole population.
-- tags: Tagged smolts followed from the first dam that they were seen to pass in the river.
-- survival_to_mcnary: From first_dam: the posterior median. Null where too few fish were seen, or McNary is not the route's midway dam.
-- survival_to_mcnary_lower: The lower end of its 95% interval.
-- survival_to_mcnary_upper: The upper end of its 95% interval.
-- survival_to_bonneville: Likewise. Null for a route that ends at another dam.
-- survival_to_bonneville_lower: The lower end of its 95% interval.
-- survival_to_bonneville_upper: The upper end of its 95% interval.
-- eaten_by_birds: Of the smolts at first_dam, the share that all scanned colonies ate, the estuary's too.
-- eaten_by_birds_lower: The lower end of its 95% interval.
-- eaten_by_birds_upper: The upper end of its 95% interval.
-- share_of_mortality: Of the deaths from first_dam to the route's last, the share that the inland colonies ate.
-- share_of_mortality_lower: The lower end of its 95% interval.
-- share_of_mortality_upper: The upper end of its 95% interval.
-- colonies_not_scanned: How many eaten_by_birds lacks for want of a scan. It differs between years, so they show no trend.
-- is_minimum: eaten_by_birds is known to be too low, as when a colony was not scanned. The note says why.
-- route: The route that these fish follow: see core.routes.
-- first_dam: Where its survival is counted from, such as LGR.
-- survival_to_bonneville_is_mostly_prior: Too few fish were seen there and again for the tags to decide that figure.
FROM results.smolt_rear_type_survival
QUALIFY row_number() OVER (
    PARTITION BY population, year, route
    ORDER BY status = 'too_few_tags' AND eaten_by_birds IS NULL, rear_type IS NOT NULL, rear_type = 'hatchery'
) = 1
ORDER BY population, year, route
