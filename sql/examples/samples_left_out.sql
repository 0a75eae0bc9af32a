-- Why were bright samples of each plant's newest day left out of η_N and the regressions?
-- This reads `samples`, so it needs the warehouse's Parquet files beside the database.
with newest as (select plant, max(day) as day from daily_kpi group by plant)

select
    plant,
    asset,
    count(*) as n_left_out,
    count(*) filter (where is_out_of_service) as n_out_of_service,
    count(*) filter (where is_clipped) as n_clipped,
    count(*) filter (where is_curtailed) as n_curtailed,
    count(*) filter (where is_snow) as n_snow,
    count(*) filter (where len(flagged_channels) > 0) as n_flagged
from samples
inner join newest using (plant, day)
where not is_fit_sample and not is_low_irradiance and coalesce(p_dc, p_ac) is not null
group by plant, asset
order by n_left_out desc, plant, asset
