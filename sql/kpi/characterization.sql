-- One row per asset and parameter: how its daily values are distributed.
with daily as (
    unpivot (
        select
            asset, pr_dc, pr_ac, pr_real_dc, pr_real_ac, pr_corr_dc, pr_corr_ac,
            eta_n_dc, eta_n_ac, eta_n_corr_dc, eta_n_corr_ac,
            gamma_p_pct_per_c, gamma_bos_pct_per_c, lambda_t_per_c, k_th, k_th0, c_th, k_th0_pooled
        from daily_kpi
    )
    on columns(* exclude (asset))
    into name parameter value value
),

described as (
    select
        asset,
        parameter,
        count(*) as n_days,
        avg(value) as mean,
        stddev_pop(value) as sd,
        quantile_cont(value, [0.25, 0.5, 0.75]) as quartiles
    from daily
    group by asset, parameter
)

select
    asset,
    parameter,
    n_days,
    mean,
    sd,
    ratio(sd, abs(mean)) as relative_sd,
    quartiles[1] as q1,
    quartiles[2] as median,
    quartiles[3] as q3,
    q1 - 1.5 * (q3 - q1) as lower_fence,
    q3 + 1.5 * (q3 - q1) as upper_fence
from described
order by asset, parameter
