-- One row per asset and month: the sum of its days, or the logged total where no day has energy.
with from_days as (
    select * from summed_days
    where coalesce(dc.e, ac.e) is not null
        or (asset, day) not in (select (asset, day) from logged_months)
)

select * from from_days
union all by name
select * from logged_months anti join from_days using (asset, day)
order by day, asset
