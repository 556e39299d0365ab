-- The requests sent in each UTC month against the budget, and what they brought.

WITH polled AS (
    SELECT
        strftime(slot AT TIME ZONE 'UTC', '%Y-%m') AS month,
        count(*) FILTER (status != 'missed') AS polls,
        count(*) FILTER (status = 'partial') AS partial,
        count(*) FILTER (status = 'failed') AS failed,
        count(*) FILTER (status = 'missed') AS missed,
        sum(stored)::BIGINT AS observations
    FROM polls
    GROUP BY month
)

SELECT
    month,
    coalesce(requests, 0) AS requests,
    getvariable('monthly_requests') AS budget,
    round(coalesce(requests, 0) / nullif(budget, 0), 3) AS budget_share,
    coalesce(polls, 0) AS polls,
    coalesce(partial, 0) AS partial,
    coalesce(failed, 0) AS failed,
    coalesce(missed, 0) AS missed,
    coalesce(observations, 0) AS observations
FROM requests
FULL JOIN polled USING (month)
ORDER BY month;
