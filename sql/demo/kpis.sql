-- One row per year: the medians of the whole plant's daily KPIs.
select
    year(day) as year,
    round(sum(e_ac_kwh) / 1000)::int as "MWh",
    round(median(pr_ac), 3) as "PR",
    round(median(pr_corr_ac), 3) as "PR′",
    round(median(eta_n_corr_dc), 3) as "η_N′",
    round(median(gamma_p_pct_per_c), 2) as "γ_P %/K",
    round(median(lambda_t_per_c), 4) as "λ_T",
    round(median(k_th0), 4) as k_th0
from daily_kpi
where asset = 'plant'
group by year
order by year
