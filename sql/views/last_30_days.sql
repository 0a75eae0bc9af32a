-- One row per plant and asset: the 30 days up to the plant's newest, and the same days a year before.
-- Energy and PR are those of the AC side, or of the DC side where that alone is logged.
-- column plant: The plant's id.
-- column asset: The asset's id; `plant` is the whole plant.
-- column level: plant, section, inverter, string or module.
-- column last_day: The plant's newest day.
-- column n_days: The days among the 30 for which the asset's energy is known.
-- column e_kwh: Energy, kWh.
-- column e_lost_kwh: Estimated energy lost to outages and declared theft, kWh.
-- column yield_h: Energy over nameplate power, h.
-- column pr: PR, a fraction. Outages count against it.
-- column pr_corr: PR′: PR on the power in service, corrected to 25 °C.
-- column availability: Energy produced over that plus e_lost_kwh.
-- column coverage: Mean share of daylight with valid power and G, on the days with any log.
-- column n_days_last_year: n_days a year before.
-- column e_last_year_kwh: e_kwh a year before, kWh.
-- column pr_corr_last_year: pr_corr a year before.
with newest as (
    select plant, max(day) as last_day from daily_kpi where asset = 'plant' group by plant
),

days as (
    select
        plant, asset, level, last_day, e_lost_kwh, coverage,
        day > last_day - 30 as is_now,
        coalesce(e_ac_kwh, e_dc_kwh) as e_kwh,
        coalesce(final_yield_h, array_yield_h) as yield_h,
        coalesce(pr_ac, pr_dc) as pr,
        coalesce(pr_corr_ac, pr_corr_dc) as pr_corr,
        reference_yield_h
    from daily_kpi
    inner join newest using (plant)
    where day > last_day - 30 or day between last_day - 394 and last_day - 365
),

periods as (
    -- Each day's ratio is weighted by its own denominator, which makes a ratio of sums.
    select
        plant, asset, level, last_day, is_now,
        count(e_kwh) as n_days,
        sum(e_kwh) as e_kwh,
        sum(e_lost_kwh) as e_lost_kwh,
        sum(yield_h) as yield_h,
        sum(pr * reference_yield_h) / nullif(sum(reference_yield_h + 0 * pr), 0) as pr,
        sum(e_kwh) filter (where pr_corr > 0) / nullif(sum(e_kwh / nullif(pr_corr, 0)), 0) as pr_corr,
        1 - sum(e_lost_kwh) / nullif(sum(coalesce(e_kwh, 0) + e_lost_kwh), 0) as availability,
        avg(coverage) as coverage
    from days
    group by plant, asset, level, last_day, is_now
)

select
    now.plant, now.asset, now.level, now.last_day, now.n_days, now.e_kwh, now.e_lost_kwh,
    now.yield_h, now.pr, now.pr_corr, now.availability, now.coverage,
    coalesce(earlier.n_days, 0) as n_days_last_year,
    earlier.e_kwh as e_last_year_kwh,
    earlier.pr_corr as pr_corr_last_year
from periods as now
left join periods as earlier
    on now.plant = earlier.plant and now.asset = earlier.asset and not earlier.is_now
where now.is_now
order by now.plant, now.asset
