-- If we knew how hard lamprey are on salmon at sea, how much lamprey production would be best for Chinook?
SELECT
    basis, scenario,
    coalesce(parasitism::BIGINT::VARCHAR, 'unknown') AS parasitism_scale,
    arg_max(action, expected_utility) AS best_action,
    round(max(expected_utility), -2) AS chinook_spawners
FROM results.lamprey_utility
GROUP BY basis, scenario, parasitism
ORDER BY basis, scenario, parasitism
