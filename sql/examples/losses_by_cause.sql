-- Where did each plant's energy go in its last twelve months?
with recent as (
    select plant, month, stage, loss_kwh
    from loss_chain
    where asset = 'plant'
    qualify month > max(month) over (partition by plant) - interval 12 months
)

select plant, stage, round(sum(loss_kwh)) as loss_kwh
from recent
group by plant, stage
order by plant, sum(loss_kwh) desc
