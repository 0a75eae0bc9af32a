-- One row per asset and day, parents included: every sum that a KPI is a ratio of.
--
-- On each day and side, an asset with power of its own speaks for itself and for everything below
-- it. Any other parent is the sum of its children, so a child that does not report leaves both
-- sides of the parent's ratios.
with own as (
    select * from own_days left join own_fits using (asset, day)
),

paths as (
    -- Each ancestor with logs of its own; depth counts the steps from the member up to it.
    select
        lineage.asset,
        lineage.member,
        lineage.depth,
        day,
        speaker.dc.e is not null as has_dc,
        speaker.ac.e is not null as has_ac
    from lineage
    inner join own as speaker on speaker.asset = lineage.asset
    where lineage.depth > 0
),

hidden as (
    -- The nearest ancestor that speaks in a member's place.
    select
        member,
        day,
        min(only_if(has_dc, depth)) as dc_depth,
        min(only_if(has_ac, depth)) as ac_depth,
        min(only_if(has_dc or has_ac, depth)) as any_depth
    from paths
    group by member, day
),

members as (
    select
        lineage.asset,
        own.* exclude (asset),
        lineage.depth,
        lineage.share,
        lineage.depth < coalesce(dc_depth, 99) as in_dc,
        lineage.depth < coalesce(ac_depth, 99) as in_ac,
        lineage.depth < coalesce(any_depth, 99) and coalesce(dc.e, ac.e) is not null as in_state,
        case when fits_dc then in_dc else in_ac end as in_fits
    from lineage
    inner join own on own.asset = lineage.member
    left join hidden on hidden.member = lineage.member and hidden.day = own.day
),

fitting as (
    -- A parent's regressions take the DC side if any member offers it.
    select *, in_fits and fits_dc = bool_or(in_fits and fits_dc) over (partition by asset, day) as is_fitted
    from members
),

summed as (
    select
        asset,
        day,
        add_sides(only_if(in_dc, dc)) as dc,
        add_sides(only_if(in_ac, ac)) as ac,
        coalesce(sum(only_if(depth = 0, e_grid_kwh)), sum(e_grid_kwh)) as e_grid_kwh,
        sum(only_if(in_state, covered_hours * share)) as covered_hours,
        sum(only_if(in_state, judged_kw_hours)) as judged_kw_hours,
        sum(only_if(in_state, out_kw_hours)) as out_kw_hours,
        sum(only_if(in_state, p_out_kw)) as p_out_kw,
        sum(only_if(in_state, e_lost_kwh)) as e_lost_kwh,
        sum(only_if(in_state, coalesce(ac.e, dc.e) + 0 * e_lost_kwh)) as e_judged_kwh,
        sum(only_if(in_state, ref_theft)) as ref_theft,
        sum(only_if(in_state, ref_declared)) as ref_declared,
        sum(only_if(in_state, ref_detected)) as ref_detected,
        sum(only_if(in_state, ref_curtailed)) as ref_curtailed,
        sum(only_if(in_state, ref_snow)) as ref_snow,
        ratio(sum(only_if(in_state, t_module_c * share)), sum(only_if(in_state, share + 0 * t_module_c)))
            as t_module_c,
        list_distinct(flatten(list(notes) filter (where in_state and len(notes) > 0))) as notes,
        add_etas(only_if(in_dc, eta_dc)) as eta_dc,
        add_etas(only_if(in_ac, eta_ac)) as eta_ac,
        bool_or(only_if(is_fitted, fits_dc)) as fits_dc,
        -- Members share their stamps, so their samples are not independent of each other.
        max(only_if(is_fitted, n_fit_samples)) as n_fit_samples,
        add_moments(only_if(is_fitted, gamma_line), max(only_if(is_fitted, gamma_line.n))) as gamma_line,
        add_moments(only_if(is_fitted, lambda_line), max(only_if(is_fitted, lambda_line.n))) as lambda_line,
        add_moments(only_if(is_fitted, k_th_line), max(only_if(is_fitted, k_th_line.n))) as k_th_line,
        add_moments(only_if(is_fitted, wind_line), max(only_if(is_fitted, wind_line.n))) as wind_line,
        struct_update(
            add_products(only_if(is_fitted, gamma_products)),
            n := max(only_if(is_fitted, gamma_products.n))
        ) as gamma_products,
        sum(only_if(is_fitted, gamma_datasheet * gamma_line.w)) as gamma_datasheet_w,
        sum(only_if(is_fitted, pooled_w)) as pooled_w,
        sum(only_if(is_fitted, pooled_c_th)) as pooled_c_th,
        sum(only_if(is_fitted, pooled_ln_k)) as pooled_ln_k
    from fitting
    group by asset, day
),

days as (
    select day from weather union select day from own_days
)

select
    equipment.asset,
    day,
    daylight_hours,
    summed.* exclude (asset, day),
    weather.* exclude (asset, day, g_hours)
from equipment
cross join days
inner join calendar using (day)
left join summed using (asset, day)
left join weather using (asset, day)
order by day, equipment.asset
