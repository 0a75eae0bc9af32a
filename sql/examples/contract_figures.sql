-- What are each plant's monthly figures for an O&M contract?
select
    plant,
    month,
    round(e_ac_kwh) as e_ac_kwh,
    round(100 * pr_ac, 1) as pr_pct,
    round(100 * pr_weather_ac, 1) as pr_weather_pct,
    round(100 * availability, 2) as availability_pct,
    round(100 * coverage, 1) as coverage_pct
from monthly_kpi
where asset = 'plant'
order by plant, month desc
