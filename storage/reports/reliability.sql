-- How much each arc's travel time varies, in each period of the local week.

WITH readings AS NOT MATERIALIZED (
    SELECT arc_id, travel_time_s AS seconds, epoch_ms(observed_at) // 900000 AS quarter
    FROM observations
),

-- Local time is slow to work out, so it is done once for each quarter of an hour.
periods AS (
    SELECT
        quarter,
        CASE
            WHEN hour(start) < 6 OR hour(start) >= 20 THEN 'night'
            WHEN isodow(start) >= 6 THEN 'weekend'
            WHEN hour(start) < 10 THEN 'weekday_am'
            WHEN hour(start) < 16 THEN 'weekday_midday'
            ELSE 'weekday_pm'
        END::ENUM('weekday_am', 'weekday_midday', 'weekday_pm', 'weekend', 'night') AS period
    FROM (SELECT quarter, to_timestamp(quarter * 900) AS start FROM readings GROUP BY quarter)
),

sorted AS (
    SELECT
        arc_id,
        period,
        count(*) AS observations,
        avg(seconds) AS mean,
        list_sort(list(seconds)) AS times
    FROM readings JOIN periods USING (quarter)
    GROUP BY ALL
),

-- METT is the mean of the slowest `alpha` share of readings, the last of them counted in part.
spread AS (
    SELECT
        * EXCLUDE (times),
        list_aggregate(times, 'quantile_disc', [0.5, 0.8, 0.95]) AS percentiles,
        getvariable('alpha') * observations AS tail,
        observations - ceil(tail)::BIGINT + 1 AS edge,
        (list_sum(times[edge:]) - (ceil(tail) - tail) * times[edge]) / tail AS mett
    FROM sorted
),

-- The time at the 85th percentile of speed, over all hours.
free_flow AS (
    SELECT arc_id, quantile_disc(seconds, 0.15) AS free_flow FROM readings GROUP BY ALL
),

-- The US federal measure: 15-minute means, percentiles not interpolated, whole seconds, no nights.
lottr AS (
    SELECT
        arc_id,
        period,
        round(quantile_disc(mean, 0.8)) / nullif(round(quantile_disc(mean, 0.5)), 0) AS lottr
    FROM (SELECT arc_id, quarter, avg(seconds) AS mean FROM readings GROUP BY ALL)
    JOIN periods USING (quarter)
    WHERE period != 'night'
    GROUP BY ALL
)

SELECT
    arc_id,
    arcs.name,
    period::VARCHAR AS period,
    observations,
    round(mean, 1) AS mean_s,
    round(percentiles[1], 1) AS p50_s,
    round(percentiles[2], 1) AS p80_s,
    round(percentiles[3], 1) AS p95_s,
    round(mett, 1) AS mett_s,
    round(free_flow, 1) AS free_flow_s,
    round((percentiles[3] - mean) / mean, 2) AS buffer_index,
    round(percentiles[3] / free_flow, 2) AS planning_time_index,
    round(lottr, 2) AS lottr
FROM spread
JOIN free_flow USING (arc_id)
LEFT JOIN lottr USING (arc_id, period)
LEFT JOIN arcs USING (arc_id)
ORDER BY arc_id, spread.period;
