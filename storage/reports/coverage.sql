-- How well each arc is measured, the worst first.

WITH hours AS (
    SELECT
        arc_id,
        epoch_ms(observed_at) // 3600000 AS hour,
        count(*) AS observations,
        min(observed_at) AS first_seen,
        max(observed_at) AS last_seen,
        hour - lag(hour) OVER (PARTITION BY arc_id ORDER BY hour) - 1 AS empty_hours_before
    FROM observations
    GROUP BY arc_id, hour
),

measured AS (
    SELECT
        arc_id,
        sum(observations)::BIGINT AS observations,
        count(*) / (SELECT count(DISTINCT hour) FROM hours) AS hour_share,
        coalesce(max(empty_hours_before), 0) AS longest_gap_h,
        min(first_seen) AS first_seen,
        max(last_seen) AS last_seen
    FROM hours
    GROUP BY arc_id
),

unusable AS (
    SELECT arc_id, count(*) AS rejected FROM rejected GROUP BY arc_id
)

SELECT
    arc_id,
    name,
    coalesce(observations, 0) AS observations,
    coalesce(rejected, 0) AS rejected,
    round(coalesce(hour_share, 0), 3) AS hour_share,  -- of the hours in which any arc was measured
    longest_gap_h,
    first_seen,
    last_seen
FROM arcs
LEFT JOIN measured USING (arc_id)
LEFT JOIN unusable USING (arc_id)
ORDER BY coalesce(measured.hour_share, 0), arc_id;
