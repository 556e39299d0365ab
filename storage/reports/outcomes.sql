-- Each trip's track record beside its promise, the least punctual first.

SELECT
    trip,
    count(*) AS days,
    count(*) FILTER (outcomes.on_time) AS on_time_days,
    round(on_time_days / days, 3) AS on_time_share,
    round(avg(plans.on_time), 3) AS promised_share,
    round(avg(outcomes.allow_s)) AS mean_allow_s,
    round(avg(actual_s)) AS mean_actual_s,
    round(max(late_s)) AS worst_late_s,
    round(avg(measured_share), 3) AS measured_share,
    min(date) AS first_date,
    max(date) AS last_date
FROM outcomes
LEFT JOIN plans USING (trip, date)
GROUP BY trip
ORDER BY on_time_share, trip;
