-- The advice for each trip and date, the newest first.

SELECT
    date,
    trip,
    status,
    leave_by,
    arrive_by,
    on_time,
    typical_s,
    allow_s,
    worst_case_mett_s,
    array_to_string(roads, ' > ') AS roads,
    model.days AS history_days,
    data_through,
    simulated,
    message
FROM plans
ORDER BY date DESC, trip;
