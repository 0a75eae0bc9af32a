-- On which days did an asset with logs of its own give no energy figure?
with spans as (
    select plant, min(day) as first_day, max(day) as last_day from daily_kpi group by plant
),

expected as (
    select plant, asset, unnest(generate_series(first_day, last_day, interval 1 day))::date as day
    from assets
    inner join spans using (plant)
    where logs_dc or logs_ac
)

select plant, asset, day
from expected
left join daily_kpi using (plant, asset, day)
where e_ac_kwh is null and e_dc_kwh is null
order by plant, asset, day
