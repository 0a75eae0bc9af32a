-- Which assets age fastest, and is the whole 95 % interval worse than the warranty?
select
    plant,
    asset,
    round(rate_pct_per_year, 2) as rate_pct_per_year,
    round(ci_low, 2) as ci_low,
    round(ci_high, 2) as ci_high,
    warranty_pct_per_year,
    ci_high < warranty_pct_per_year as is_beyond_warranty
from current_degradation
where rate_pct_per_year is not null
order by current_degradation.rate_pct_per_year
