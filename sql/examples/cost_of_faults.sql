-- What has each kind of fault cost, by the year in which it began?
-- Ageing is left out: it is no single fault, and its loss includes that of PID.
select
    plant,
    year(started) as year,
    kind,
    count(*) as n_alerts,
    round(sum(loss_kwh)) as loss_kwh,
    round(sum(loss_money)) as loss_money,
    currency
from alerts
where kind != 'degradation' and (resolution is null or resolution not in ('withdrawn', 'merged'))
group by plant, year, kind, currency
order by plant, year, loss_kwh desc nulls last
