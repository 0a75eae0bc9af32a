-- One row per day of the whole plant, with PR and PR′ over the 7 days around it.
with days as (
    select
        day,
        coalesce(e_ac_kwh, e_dc_kwh) as e_kwh,
        e_ac_kwh is not null as is_ac,
        h_poa_kwh_m2,
        coalesce(pr_ac, pr_dc) as pr,
        coalesce(pr_corr_ac, pr_corr_dc) as pr_corr,
        p_out_of_service_kw,
        e_lost_kwh,
        availability,
        coverage
    from daily_kpi
    where plant = $plant and asset = 'plant'
)

select
    *,
    sum(pr * h_poa_kwh_m2) over week / nullif(sum(h_poa_kwh_m2 + 0 * pr) over week, 0) as pr_week,
    sum(pr_corr * e_kwh) over week / nullif(sum(e_kwh + 0 * pr_corr) over week, 0) as pr_corr_week
from days
window week as (order by day range between interval 3 days preceding and interval 3 days following)
order by day
